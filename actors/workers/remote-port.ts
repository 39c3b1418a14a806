import type { BranchPort } from "../context/branch-port.ts";
import type { Channel } from "./channel.ts";
import type { MonitorSide, Part } from "./contract.ts";

/** The members that have turned out to be methods, and need not be asked about again. */
const methods: Record<Part, Set<string>> = { port: new Set(), records: new Set() };

/**
 * The port of a branch on the monitor's thread. It forwards whatever is asked of it, so a new
 * command or a new method of `Records` needs nothing here.
 */
export function remotePort(
  channel: Channel<MonitorSide>,
  job: number,
  local: Pick<BranchPort, "name" | "signal">,
): BranchPort {
  const forward = (part: Part, own: object): object =>
    new Proxy(own, {
      get(_, member) {
        if (member in own || typeof member === "symbol") return Reflect.get(own, member);

        if (!methods[part].has(member)) {
          const { isMethod, value } = channel.ask("read", job, part, member);
          if (!isMethod) return value;

          methods[part].add(member);
        }

        return (...args: unknown[]) => channel.ask("invoke", job, part, member, ...args);
      },
    });

  return forward("port", { ...local, records: forward("records", {}) }) as BranchPort;
}
