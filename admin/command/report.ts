import { messageOf, SyncpointError } from "../../protocol/errors/syncpoint-error.ts";

/** Tells the user why the command failed. Only a fault of our own gets a stack. */
export function report(error: unknown): void {
  const isExpected = error instanceof SyncpointError || !(error instanceof Error);
  console.error(`error: ${isExpected ? messageOf(error) : error.stack}`);
}
