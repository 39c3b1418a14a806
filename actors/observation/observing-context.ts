import type { Awaitable } from "../../protocol/awaitable.ts";
import { encode } from "../../protocol/codec/msgpack.ts";
import type { ErrorCode } from "../../protocol/errors/error-codes.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { LOG_LEVELS, type LogFields, type LogLevel } from "../../protocol/log.ts";
import { plainFields, shortened } from "../../protocol/log-fields.ts";
import { isName, NAME_RULE, quote } from "../../protocol/names.ts";
import { rules } from "../../protocol/options.ts";
import { ResourceContext } from "../tables/resource-context.ts";

const MAX_MARK_BYTES = 256;

/** The layer of `ctx` that tells operators what a handler does. A rollback undoes none of it. */
export class ObservingContext extends ResourceContext {
  /** The transaction's span while tracing is on, as the header for a request to another system. */
  get traceparent(): string | undefined {
    return this.scope.port.traceparent;
  }

  /**
   * Writes a line to the node's log at once, with the handler's name and the transaction's id.
   *
   * @example
   * ctx.log("warn", "The limit is nearly reached.", { account, balance });
   */
  log(level: LogLevel, message: string, fields: LogFields = {}): void {
    if (!LOG_LEVELS.includes(level) || typeof message !== "string" || !rules.object.test(fields)) {
      const reason = `ctx.log takes a level (${LOG_LEVELS.join(", ")}), a string and an object of fields.`;
      throw new SyncpointError("DCLOGER_PARAM_ARGS", reason);
    }

    this.scope.port.note({
      type: "log",
      level,
      message: shortened(message),
      fields: plainFields(fields),
    });
  }

  /**
   * Sets a trace point. It is counted in the statistics, and shows in the transaction's trace.
   *
   * @example
   * ctx.mark("cache-miss", { item });
   */
  mark(name: string, data?: unknown): void {
    checkPointName("ctx.mark", name, "DCPRFER_PARAM");
    const bytes = data === undefined ? undefined : encode(data, "The data");

    if (bytes && bytes.length > MAX_MARK_BYTES) {
      const message = `ctx.mark: the data has ${bytes.length} bytes, and may have ${MAX_MARK_BYTES}.`;
      throw new SyncpointError("DCPRFER_PARAM", message);
    }

    this.scope.port.note({ type: "mark", name, bytes });
  }

  /**
   * Runs `work` and times it, for the statistics and the transaction's trace.
   *
   * @example
   * const price = await ctx.measure("pricing", () => priceOf(ctx, order));
   */
  async measure<T>(name: string, work: () => Awaitable<T>): Promise<T> {
    const { port } = this.scope;
    checkPointName("ctx.measure", name, "DCRTSER_PARAM");

    if (typeof work !== "function") {
      throw new SyncpointError("DCRTSER_PARAM", "ctx.measure needs a function to run.");
    }

    const startedAt = port.elapsed;

    try {
      return await work();
    } finally {
      port.note({ type: "section", name, startedAt });
    }
  }
}

function checkPointName(subject: string, name: unknown, code: ErrorCode): void {
  if (isName(name)) return;
  throw new SyncpointError(code, `${subject}: a name is ${NAME_RULE}, not ${quote(name)}.`);
}
