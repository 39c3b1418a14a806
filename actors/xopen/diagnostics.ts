import { format } from "node:util";
import type { Context } from "../context/context.ts";
import { Program } from "./program.ts";
import type { XopenError } from "./xopen-error.ts";

/**
 * Writes an `OLTP_USER` event to the node's log, whatever becomes of the transaction.
 *
 * @example
 * userlog(ctx, "No room in %s on %d", place, date);
 */
export function userlog(ctx: Context, template: string, ...values: unknown[]): void {
  elog(ctx, "OLTP_USER", template, ...values);
}

/** Writes an event of the application's own type to the node's log. */
export function elog(ctx: Context, event: string, template: string, ...values: unknown[]): void {
  const program = Program.of(ctx);

  // C's `%ld` and `%lu` are `%d` here.
  const plain = String(template).replace(/%%|%l*[du]/g, (it) => (it === "%%" ? it : "%d"));
  const message = format(plain, ...values).trimEnd();

  program.now(() => program.port.perform("logEvent", { event: String(event), message }));
}

/** Gives the handler's last XATMI or TX error. Its `cause` is the monitor's own account. */
export function getdiag(ctx: Context): XopenError | undefined {
  return Program.of(ctx).lastError;
}
