import type { OperationSummary } from "../../protocol/access/reception.ts";
import { toProblem } from "../../protocol/errors/problem.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { quote } from "../../protocol/names.ts";
import { checkOptions } from "../../protocol/options.ts";
import type { AuditEvent } from "../access/audit-log.ts";
import type { Monitor } from "../node/monitor.ts";
import type { Operation } from "./operation.ts";
import { operationTable } from "./operation-table.ts";

/** Who runs an operation, for the audit log. */
export type Actor = Pick<AuditEvent, "by" | "address" | "handler" | "transactionId">;

/** Runs operations by name, and audits them. Whoever calls it has seen to the role. */
export class Operations {
  readonly startedAt: number;
  readonly #monitor: Monitor;
  readonly #table: ReadonlyMap<string, Operation> = new Map<string, Operation>(
    Object.entries(operationTable),
  );

  constructor(monitor: Monitor) {
    this.startedAt = monitor.clock.now();
    this.#monitor = monitor;
  }

  list(): OperationSummary[] {
    return Array.from(this.#table, ([name, { summary, role, isAudited = false, input }]) => {
      const described = Object.entries(input).map(([field, { expected, required = false }]) => [
        field,
        { expected, required },
      ]);

      return { name, summary, role, isAudited, input: Object.fromEntries(described) };
    });
  }

  find(name: string): Operation {
    const operation = this.#table.get(name);
    if (operation) return operation;

    const message = `There is no operation ${quote(name)}. GET /admin lists them.`;
    throw new SyncpointError("NO_SUCH_ROUTE", message);
  }

  async run(name: string, given: unknown, actor: Actor): Promise<unknown> {
    const monitor = this.#monitor;
    const operation = this.find(name);
    const input = given as never;

    checkOptions<object>(name, input, operation.input, "DCADMER_PARAM");
    if (!operation.isAudited) return operation.run(monitor, input);

    // The entry is on disk first, so no crash can leave an action that the log does not know of.
    const details = operation.redact ? operation.redact(input) : given;
    const entry = await monitor.audit.record({
      ...actor,
      action: name,
      details,
      outcome: "started",
    });
    let outcome = "ok";

    try {
      await monitor.database.synced();
      return await operation.run(monitor, input);
    } catch (error) {
      outcome = toProblem(error).code;
      throw error;
    } finally {
      await monitor.audit.conclude(entry, outcome);
    }
  }
}
