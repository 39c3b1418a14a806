import type { Scope } from "../../context/scope.ts";
import type { MessageOperations } from "./message-operations.ts";

export type OperationName = keyof MessageOperations;

/** The message layer's operations, as a handler has them. */
export type McfOperations = Pick<MessageOperations, OperationName>;

/** A record, so that the compiler notices an operation that is left out. */
const names: Record<OperationName, true> = {
  hold: true,
  shutDown: true,
  release: true,
  applicationInfo: true,
  listApplications: true,
  terminalInfo: true,
  listTerminals: true,
  deleteOutputs: true,
  resend: true,
  endDialogue: true,
  listDeadLetters: true,
  countDeadLetters: true,
  replayDeadLetter: true,
  discardDeadLetter: true,
  listTimers: true,
  cancelTimers: true,
  listSchedules: true,
};

export function remoteOperations(scope: Scope): McfOperations {
  const entries = (Object.keys(names) as OperationName[]).map((name) => [
    name,
    (...args: unknown[]) => scope.operate(() => scope.port.perform("operateMcf", { name, args })),
  ]);

  return Object.fromEntries(entries);
}
