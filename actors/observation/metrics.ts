/** Every label's values are names in the system's definition, so no request can add a series. */
import process from "node:process";
import { Registry } from "@prometheus-io/client";
import manifest from "../../package.json" with { type: "json" };
import type { Monitor } from "../node/monitor.ts";
import { listGroups } from "../operations/areas/groups.ts";
import { runningOn } from "../operations/running-on.ts";
import { actorTree, failuresIn } from "./actor-tree.ts";
import type { HandlerCounters } from "./counters.ts";
import { queueLengths } from "./live.ts";
import { counter, type Family, gauge, histogram, type Series, summary } from "./metric-families.ts";
import type { Observer } from "./observer.ts";

export async function scrape(monitor: Monitor): Promise<{ text: string; contentType: string }> {
  const { observer } = monitor;
  const counted = observer.isOn ? [...ofHandlers(observer), ...ofStorage(observer)] : [];
  const families = [...counted, ...(await ofState(monitor)), ...ofProcess(monitor)];
  const registry = Registry.aggregate([families.filter(({ values }) => values.length > 0)]);

  return { text: await registry.metrics(), contentType: registry.contentType };
}

function ofHandlers({ handlers, programs }: Observer): Family[] {
  const all = [...handlers, ["/", programs] as const].map(([path, counters]) => {
    const [group = "", handler = ""] = path.split("/");
    return [{ group, handler }, counters] as const;
  });

  const each = <Value>(pick: (counters: HandlerCounters) => Value): Series<Value> =>
    all.map(([labels, counters]) => [labels, pick(counters)]);

  const sections = all.flatMap(([labels, { sections }]) =>
    Array.from(sections, ([section, times]) => [{ ...labels, section }, times] as const),
  );

  return [
    histogram(
      "syncpoint_transaction_duration_seconds",
      "Committed transactions by their root, from their beginning until they were on disk.",
      each((it) => it.commits),
    ),
    counter(
      "syncpoint_rollbacks_total",
      "Transactions that were rolled back, by their root.",
      each((it) => it.rollbacks.count),
    ),
    histogram(
      "syncpoint_call_duration_seconds",
      "Runs of a handler, with the wait for a slot.",
      each((it) => it.response),
    ),
    counter(
      "syncpoint_call_errors_total",
      "Runs that ended in any error.",
      each((it) => it.errors.count),
    ),
    counter(
      "syncpoint_call_timeouts_total",
      "Runs that timed out.",
      each((it) => it.timeouts.count),
    ),
    counter(
      "syncpoint_call_crashes_total",
      "Runs that threw an unexpected error.",
      each((it) => it.crashes.count),
    ),
    counter(
      "syncpoint_call_refusals_total",
      "Requests that found their group's queue full.",
      each((it) => it.refusedBytes.count),
    ),
    summary("syncpoint_section_duration_seconds", "What handlers mark and measure.", sections),
  ];
}

function ofStorage({ counters, lockWaiters }: Observer): Family[] {
  const { lockWaits, deadlocks, syncs, appendedBytes, checkpoints, congestions } = counters;

  return [
    histogram("syncpoint_lock_wait_seconds", "Waits for a lock.", [[{}, lockWaits]]),
    gauge("syncpoint_lock_waiters", "Requests that are waiting for a lock.", lockWaiters),
    counter("syncpoint_deadlocks_total", "Deadlocks that were broken.", deadlocks.count),
    histogram("syncpoint_journal_sync_seconds", "Synced appends to the journal.", [[{}, syncs]]),
    counter("syncpoint_journal_bytes_total", "Bytes appended to the journal.", appendedBytes.sum),
    histogram("syncpoint_checkpoint_seconds", "Checkpoints.", [[{}, checkpoints]]),
    counter("syncpoint_checkpoint_waits_total", "Waits for a checkpoint.", congestions.count),
  ];
}

async function ofState(monitor: Monitor): Promise<Family[]> {
  const statuses = listGroups(monitor);
  const lengths = await queueLengths(monitor);

  const eachGroup = (pick: (status: (typeof statuses)[number]) => number): Series<number> =>
    statuses.map((status) => [{ group: status.name }, pick(status)]);

  return [
    gauge("syncpoint_transactions_running", "Transactions in progress.", runningOn(monitor).length),
    gauge(
      "syncpoint_group_serving",
      "Whether a group starts requests.",
      eachGroup(({ state }) => Number(state === "serving")),
    ),
    gauge(
      "syncpoint_group_running",
      "Handlers that are running.",
      eachGroup((it) => it.running),
    ),
    gauge(
      "syncpoint_group_queued",
      "Requests that wait for a slot.",
      eachGroup((it) => it.queued),
    ),
    gauge(
      "syncpoint_messages_queued",
      "Accepted messages that are not yet dealt with.",
      Array.from(lengths, ([application, length]) => [{ application }, length]),
    ),
    gauge(
      "syncpoint_outputs_queued",
      "Outputs that are not acknowledged.",
      await backlogs(monitor),
    ),
    gauge(
      "syncpoint_dead_letters",
      "Messages that wait for a replay.",
      await monitor.mcf.deadLetters.count(),
    ),
    counter(
      "syncpoint_actor_failures_total",
      "Supervised actors that ended in an error.",
      failuresIn(actorTree(monitor)),
    ),
  ];
}

/** A family's members come into being at run time, so they are left out. */
function backlogs({ system, mcf }: Monitor): Promise<Series<number>> {
  const names = [...system.messaging.terminals.keys()].filter((name) => !name.endsWith("*"));

  return Promise.all(
    names.map(async (terminal) => {
      const { last, acknowledged } = await mcf.outputs.ledgerOf(terminal);
      return [{ terminal }, last - acknowledged] as const;
    }),
  );
}

function ofProcess({ operations }: Monitor): Family[] {
  const { user, system } = process.cpuUsage();

  return [
    gauge("syncpoint_build_info", "Syncpoint's version.", [[{ version: manifest.version }, 1]]),
    gauge("process_start_time_seconds", "When the node started.", operations.startedAt / 1000),
    gauge("process_resident_memory_bytes", "Resident memory.", process.memoryUsage().rss),
    counter("process_cpu_seconds_total", "User and system CPU time.", (user + system) / 1e6),
  ];
}
