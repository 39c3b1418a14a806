import { formatRule, type PayloadFormat } from "../../../../protocol/codec/payload-format.ts";
import type { Problem } from "../../../../protocol/errors/problem.ts";
import { checkOptions, type Rules, rules } from "../../../../protocol/options.ts";
import { checkFraming, type Framing } from "../../../../protocol/tcp/framing.ts";
import { isRole } from "../../../access/access-options.ts";
import { type ConnectionOptions, connectionRules } from "../connection-definition.ts";

/** What both ends of a TCP connection have in common. `Input` is what the format decodes. */
export interface TcpOptions<Input = unknown> extends ConnectionOptions {
  /** Where incoming messages go. Without one they are refused. */
  application?: string;
  /** Where the system has access rules, the roles that every peer holds. */
  roles?: readonly string[];
  /** A length in four bytes by default. */
  framing?: Framing;
  /** `"json"` by default. */
  format?: PayloadFormat;
  /** A longer frame closes its connection. The system's `limits.bodyBytes` by default. */
  maxFrameBytes?: number;
  /** Closes a connection over which no whole frame has passed for this long. Never by default. */
  idleMs?: number;
  /** Gives a message's idempotency key, so that the peer can safely send it again. */
  key?(input: Input): string | undefined;
  /**
   * Gives the sequence that an input acknowledges, if it is an acknowledgement. Without this
   * option an output counts as delivered once the operating system has taken it.
   */
  acknowledges?(input: Input): number | undefined;
  /** Gives the answer to a `noans` message, which is sent once the message is on disk. */
  onAccepted?(input: Input): unknown;
  /** Gives the answer to a message that is refused. `input` is absent if it could not be decoded. */
  onRefused?(problem: Problem, input: Input | undefined): unknown;
}

export const tcpRules: Rules<TcpOptions> = {
  ...connectionRules,
  application: rules.name,
  roles: rules.listOf("roles", isRole),
  framing: rules.object,
  format: formatRule,
  maxFrameBytes: rules.wholeNumber(1, 256 << 20),
  idleMs: rules.timeLimit,
  key: rules.function,
  acknowledges: rules.function,
  onAccepted: rules.function,
  onRefused: rules.function,
};

export function checkTcpOptions<Options extends TcpOptions>(
  name: string,
  options: Options,
  known: Rules<Options>,
): void {
  checkOptions(`The connection "${name}"`, options, known);
  if (options.framing) checkFraming(`"framing" of the connection "${name}"`, options.framing);
}

export function addressOf(host: string, port: number): string {
  return `${host.includes(":") ? `[${host}]` : host}:${port}`;
}
