import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import type { CommandName } from "../context/branch-port.ts";

/** What takes effect at once, so that no rollback would undo it. */
const IRREVERSIBLE: ReadonlySet<CommandName> = new Set([
  "admin",
  "cancelUserTimer",
  "receive",
  "sendNow",
  "setUserTimer",
  "trimJournal",
] as const);

/** Throws if a test must not give this command. */
export function checkReversible(handler: string, command: CommandName): void {
  if (!IRREVERSIBLE.has(command)) return;

  const message = `${handler} is in a test, which cannot undo ${command}. See isTest of ctx.transactionInfo().`;
  throw new SyncpointError("DCRPCER_TESTMODE", message);
}
