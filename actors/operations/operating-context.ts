import { decode } from "../../protocol/codec/msgpack.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { quote } from "../../protocol/names.ts";
import { MessagingContext } from "../mcf/messaging-context.ts";
import type { InputArguments, OperationName, OutputOf } from "./operation-table.ts";

const MAX_DETAILS_BYTES = 16_384;

/** The layer of `ctx` that does what an operator does. It acts at once, outside the transaction. */
export class OperatingContext extends MessagingContext {
  /**
   * Runs an operation, whatever the caller's roles. A rollback does not undo it.
   *
   * @example
   * const { groups } = await ctx.admin("status");
   */
  admin<Name extends OperationName>(
    name: Name,
    ...input: InputArguments<Name>
  ): Promise<OutputOf<Name>>;
  admin(name: string, input: unknown = {}): Promise<unknown> {
    const { scope } = this;

    return scope.operate(async () =>
      decode(await scope.port.perform("admin", { name, body: scope.encodeBody(input) })),
    );
  }

  /**
   * Adds an entry to the audit log. It stays even if the transaction is rolled back.
   *
   * @example
   * await ctx.audit("limit.raised", { account, limit });
   */
  audit(action: string, details?: unknown): Promise<void> {
    const { scope } = this;

    return scope.operate(() => {
      const body = scope.encodeBody(details);

      if (typeof action !== "string" || !/^[\w.:-]{1,64}$/.test(action)) {
        const message = `ctx.audit: an action is 1 to 64 of A-Z a-z 0-9 _ - . :, not ${quote(action)}.`;
        throw new SyncpointError("DCADMER_PARAM", message);
      }

      if (body.length > MAX_DETAILS_BYTES) {
        const message = `ctx.audit: the details have ${body.length} bytes, and may have ${MAX_DETAILS_BYTES}.`;
        throw new SyncpointError("DCADMER_PARAM", message);
      }

      return scope.port.perform("audit", { name: action, body });
    });
  }
}
