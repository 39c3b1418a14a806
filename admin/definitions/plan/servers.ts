import type { GroupOptions } from "../../../actors/groups/group-definition.ts";
import type { CrashLimit } from "../../../actors/groups/scheduling-options.ts";
import { isName, NAME_RULE } from "../../../protocol/names.ts";
import { type Position, SourceError, startOf } from "../../../protocol/text/source-error.ts";
import type { Definition } from "../read/definition.ts";
import type { Folder } from "../read/read-folder.ts";
import { BRANCH_TIME_LIMITS } from "./limits.ts";
import { Precedence } from "./precedence.ts";
import type { Report } from "./report.ts";

/** With `hold=N`, OpenTP1 shuts a server down at its third crash within `term_watch_time`. */
const CRASHES_WITHOUT_HOLD = 3;

export interface ServerPlan {
  readonly kind: "spp" | "mhp" | "sup";
  readonly name: string;
  readonly at: Position;
  readonly options: GroupOptions;
  /** The entry point of each service. */
  readonly services: ReadonlyMap<string, { entry: string; at: Position }>;
  /** Set if its services stay out of their callers' transactions. */
  readonly transaction?: "none";
}

export function groupNameOf(server: Definition): string {
  return server.get("service_group")?.values[0]?.text ?? server.name;
}

/** What a user service definition, and those that it inherits from, make of a group. */
export function planServer(server: Definition, folder: Folder, report: Report): ServerPlan {
  const shared = (["defaults", "transaction", "common"] as const).map((it) => folder.single(it));
  const operands = new Precedence([server, ...shared], report);
  const name = groupNameOf(server);
  const at = server.get("service_group")?.at ?? startOf(server.file);
  const kind = kindOf(operands, name, at);

  operands.find("service_group")?.applied(`it defines the group ${name}`);

  if (kind === "sup") {
    return { kind, name, at, options: programOptions(operands, name), services: new Map() };
  }

  // The transaction service's watch_time is its own, and no default for servers.
  const waits = new Precedence([folder.single("defaults"), folder.single("common")], report);
  const option = `timeoutMs of ${name}`;
  const timeoutMs =
    operands.timeLimit(option, ...BRANCH_TIME_LIMITS, "service_expiration_time") ??
    waits.timeLimit(option, "watch_time");
  const suspend = operands.find("trn_expiration_time_suspend");

  if (suspend?.text === "Y") suspend.applied("a time limit includes the wait for calls");

  const options = { ...instances(operands, name), ...(timeoutMs && { timeoutMs }) };
  const plan = { kind, name, at, options, services: servicesOf(operands, name) };
  if (kind === "mhp") return plan;

  const atomic = operands.find("atomic_update");
  const staysOut = atomic?.text === "N";

  atomic?.applied(`the services of ${name} ${staysOut ? "stay out of" : "may join"} transactions`);

  return {
    ...plan,
    options: { ...options, ...callOptions(operands, name) },
    ...(staysOut && { transaction: "none" }),
  };
}

function kindOf(operands: Precedence, name: string, at: Position): ServerPlan["kind"] {
  const [type, source] = [operands.find("type"), operands.find("receive_from")];
  const hasGroup = operands.find("service_group") !== undefined;
  const isProgram = source?.text === "none" || !(hasGroup || operands.find("service"));
  const kind = isProgram ? "sup" : type?.text === "MHP" ? "mhp" : "spp";

  if (!isProgram && !hasGroup)
    throw new SourceError(at, "A server with services needs service_group.");
  if (!isName(name))
    throw new SourceError(at, `Rename this file: a program's name is ${NAME_RULE}.`);

  for (const operand of [type, source])
    operand?.applied(`${name} is of the kind ${kind.toUpperCase()}`);
  if (isProgram)
    operands.find("service")?.unused("a server that receives nothing offers no services");

  return kind;
}

function servicesOf(operands: Precedence, group: string): ServerPlan["services"] {
  const services = new Map<string, { entry: string; at: Position }>();
  const operand = operands.find("service");

  for (const at of operand?.statement.values ?? []) {
    const [name = "", entry = ""] = at.text.split(/[=;]/).map((part) => part.trim());

    if (services.has(name)) throw new SourceError(at, `The service ${name} is listed twice.`);
    services.set(name, { entry, at });
  }

  operand?.applied(`${group} has these services`);
  return services;
}

function instances(operands: Precedence, group: string): GroupOptions {
  const options: GroupOptions = {};
  const counts = operands.findOrDefault("parallel_count");
  const balance = operands.find("balance_count");

  if (counts) {
    options.concurrency = Number(counts.statement.values.at(-1)?.text);
    options.resident = Math.max(1, counts.number);
    counts.applied(`${group} has concurrency ${options.concurrency}, resident ${options.resident}`);
  }

  if (balance) {
    options.balanceCount = balance.number;
    balance.applied(`balanceCount of ${group} is ${balance.number}`);
  }

  return options;
}

function callOptions(operands: Precedence, group: string): GroupOptions {
  const options: GroupOptions = {};
  const operandFor = {
    priorities: "service_priority_control",
    serviceRetries: "rpc_service_retry_count",
    ...(operands.find("receive_from")?.text === "socket" && { queueLimit: "max_socket_msg" }),
  };

  for (const [option, name] of Object.entries(operandFor)) {
    const operand = operands.find(name);
    const value = option === "priorities" ? operand?.text === "Y" : operand?.number;

    if (operand) Object.assign(options, { [option]: value });
    operand?.applied(`${option} of ${group} is ${value}`);
  }

  const crashLimit = crashLimitOf(operands, group);
  return crashLimit ? { ...options, crashLimit } : options;
}

function crashLimitOf(operands: Precedence, group: string): CrashLimit | undefined {
  const hold = operands.find("hold");
  if (!hold) return undefined;

  const byService = operands.find("service_hold");
  const per = byService?.text === "Y" ? "service" : "group";

  byService?.applied(`crashes in ${group} count per ${per}`);

  if (hold.text === "Y") {
    hold.applied(`the first crash in ${group} shuts the ${per} down`);
    return { count: 1, per };
  }

  const minutes = operands.findOrDefault("term_watch_time");
  const withinMs = (minutes?.number ?? 0) * 60_000;
  const effect = withinMs
    ? `${CRASHES_WITHOUT_HOLD} crashes in ${group} within ${withinMs} ms shut the ${per} down`
    : `it adds no crashLimit to ${group}`;

  for (const operand of [hold, minutes]) operand?.applied(effect);
  return withinMs ? { count: CRASHES_WITHOUT_HOLD, withinMs, per } : undefined;
}

function programOptions(operands: Precedence, name: string): GroupOptions {
  const operand = operands.find("auto_restart");
  const restart = operand?.text === "Y" ? "transient" : "temporary";

  operand?.applied(`restart of ${name} is "${restart}"`);
  return operand ? { restart } : {};
}
