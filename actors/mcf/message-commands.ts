import type { Branch } from "../transactions/branch.ts";
import { newMessage } from "./inputs/message.ts";

interface Enqueue {
  application: string;
  body: Uint8Array;
  delayMs: number | undefined;
  at: number | undefined;
}

/** The monitor's side of `MessagingContext`. */
export const messageCommands = {
  send({ transaction }: Branch, { terminal, body }: { terminal: string; body: Uint8Array }): void {
    const { outputs } = transaction.monitor.mcf;
    transaction.beforeCommit(() => outputs.append(transaction, terminal, body), body.length);
  },

  enqueue({ transaction }: Branch, { application, body, delayMs, at }: Enqueue): void {
    const { mcf, clock } = transaction.monitor;
    const message = newMessage({ application, body }, clock);
    const dueAt = delayMs ? message.receivedAt + delayMs : at;

    transaction.beforeCommit(() => mcf.inputs.accept(transaction, message, dueAt), body.length);
  },
};
