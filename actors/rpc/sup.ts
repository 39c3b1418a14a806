import { encode } from "../../protocol/codec/msgpack.ts";
import { checkOptions, type Rules, rules } from "../../protocol/options.ts";
import type { Context } from "../context/context.ts";
import { type Group, type GroupOptions, groupRules } from "../groups/group-definition.ts";
import type { Handler } from "../groups/handler-definition.ts";
import type { Monitor } from "../node/monitor.ts";
import { spp } from "./spp.ts";

export interface SupOptions extends Pick<GroupOptions, "restart" | "timeoutMs"> {
  /** The program. It starts with no transaction, and has no time limit unless one is given. */
  main(ctx: Context): unknown;
}

const supRules: Rules<SupOptions> = {
  main: rules.required(rules.function),
  restart: groupRules.restart,
  timeoutMs: groupRules.timeoutMs,
};

/**
 * Defines a program that starts with the node, uses services and offers none. List it in `groups`.
 * It runs once, unless `restart` says otherwise.
 *
 * @example
 * const seed = sup("seed", { main: (ctx) => ctx.call(bank, "open", { id: "house" }) });
 */
export function sup(name: string, options: SupOptions): Group {
  checkOptions(`The program "${name}"`, options, supRules);

  const { main, timeoutMs = Infinity, restart = "temporary" } = options;
  const handler = async (_: unknown, ctx: Context): Promise<void> => void (await main(ctx));

  const group = spp(name, {
    internal: true,
    concurrency: 1,
    restart: typeof restart === "string" ? restart : { policy: "transient", ...restart },
    services: { main: { transaction: "none", handler } },
  });

  const program = { ...(group.handlers.get("main") as Handler), timeoutMs };
  return { ...group, handlers: new Map(), settings: { ...group.settings, program } };
}

/** Runs a SUP's program to its end. */
export async function runSup(monitor: Monitor, handler: Handler): Promise<void> {
  const delivery = { handler, body: encode(null) };

  await monitor.transactions.run(
    (transaction) =>
      monitor.group(handler.group).deliver(transaction, delivery, { isAdmitted: true }),
    { isPastRerun: true },
  );
}
