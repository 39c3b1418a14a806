import type { Awaitable } from "../../../protocol/awaitable.ts";
import { type Rules, rules } from "../../../protocol/options.ts";
import type { MessageOperations } from "../control/message-operations.ts";

/** A message from a terminal, before the monitor has looked at it. */
export interface TerminalInput {
  terminal: string;
  /** The one that the sender named. It need not exist. */
  application: string;
  body: unknown;
}

/** What `editInput` changes. What it leaves out stays as it was sent. */
export interface EditedInput {
  application?: string;
  body?: unknown;
}

/** How a terminal's messages are edited and kept. */
export interface TrafficOptions {
  /** How many acknowledged outputs stay on disk for `ctx.resend`. None by default. */
  keepOutputs?: number;
  /** Edits each message from the terminal, and chooses its application. */
  editInput?(
    input: TerminalInput,
    mcf: Pick<MessageOperations, "applicationInfo">,
  ): Awaitable<EditedInput>;
  /** Gives what the terminal gets in place of an output or a reply. */
  editOutput?(body: unknown, terminal: string): unknown;
}

export const trafficRules: Rules<TrafficOptions> = {
  keepOutputs: rules.wholeNumber(0),
  editInput: rules.function,
  editOutput: rules.function,
};
