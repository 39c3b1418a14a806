import { type Problem, toProblem } from "../../../protocol/errors/problem.ts";
import { messageOf } from "../../../protocol/errors/syncpoint-error.ts";
import { Collection } from "../../../storage/collection.ts";
import type { Transaction } from "../../transactions/transaction.ts";
import type { Message } from "./message.ts";

/** A message that failed at every attempt. */
export interface DeadLetter extends Message {
  failedAt: number;
  error: Problem;
  /** The text of a crash, which `error` leaves out. */
  cause: string | undefined;
}

export const deadLetters = new Collection<string, DeadLetter>("mcf:dead-letters");

export async function keepDeadLetter(
  transaction: Transaction,
  message: Message,
  error: unknown,
): Promise<void> {
  const cause = error instanceof Error ? error.cause : undefined;

  await deadLetters.put(transaction.records, message.id, {
    ...message,
    failedAt: transaction.monitor.clock.now(),
    error: toProblem(error),
    cause: cause === undefined ? undefined : messageOf(cause),
  });
}
