import { spyOn } from "bun:test";
import { mhp, spp, tam, terminal } from "syncpoint";
import { Monitor } from "../../actors/node/monitor.ts";
import { ManualClock } from "../../actors/testing/manual-clock.ts";
import { temporaryFolder } from "../support/folders.ts";
import { startNode } from "../support/nodes.ts";
import { settle, until } from "../support/waiting.ts";

export const rows = tam("rows");

export const noans = (handler, options = {}) => ({ type: "noans", handler, ...options });
export const ans = (handler, options = {}) => ({ type: "ans", handler, ...options });
export const cont = (handler, options = {}) => ({ type: "cont", handler, ...options });

/** An application that copies its body to the terminal `out`. */
export const copy = (options) => noans((body, ctx) => ctx.send("out", body), options);

export const onDisk = () => ({ data: temporaryFolder(), sync: false, clock: new ManualClock() });

/**
 * Starts a system whose one group `desk` has these applications. `run` gives a function a
 * transaction, `mcf` has the operator's operations, and `sent` reads the bodies of a terminal.
 */
export async function startOffice(applications, { group, ...system } = {}, nodeOptions = {}) {
  const programs = [];
  const host = spp("host", { services: { run: (index, ctx) => programs[index](ctx) } });
  const start = spyOn(Monitor, "start");

  const started = await startNode(
    {
      groups: [mhp("desk", { applications, ...group }), host],
      tables: [rows],
      terminals: [terminal("out"), terminal("pos-*")],
      ...system,
    },
    nodeOptions,
  );
  const monitor = await start.mock.results.at(-1).value;
  start.mockRestore();

  const { node, post, outputs } = started;
  const mcf = monitor.mcf.operations;
  const sent = async (name = "out") => (await outputs(name)).map(({ body }) => body);

  return {
    ...started,
    monitor,
    mcf,
    sent,
    run: (program) => node.call("host", "run", programs.push(program) - 1),
    ack: (name, sequence) => post(`/terminals/${name}/ack`, { sequence }),
    from: (name, application, body) => node.send(application, body, { terminal: name }),

    /** Waits until `out` has at least `count` outputs, and a little longer for any too many. */
    async awaitSent(count, name = "out") {
      await until(async () => (await sent(name)).length >= count);
      await settle();
      return sent(name);
    },

    async awaitDeadLetters(count) {
      await until(async () => (await mcf.countDeadLetters()) >= count);
      return mcf.listDeadLetters();
    },

    /** Waits until the application has just `length` messages left. */
    awaitQueued: (name, length = 0) =>
      until(async () => (await mcf.applicationInfo(name)).queued === length),
  };
}
