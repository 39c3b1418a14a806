import { SyncpointError } from "../errors/syncpoint-error.ts";

/** What is wrong with one field, or with the whole record if `path` is empty. */
export interface RecordIssue {
  readonly path: readonly (string | number)[];
  readonly message: string;
}

/**
 * A value that does not fit its record, or bytes that are not such a record.
 *
 * @example
 * if (error instanceof RecordError) console.log(error.issues[0]?.path); // ["LINES", 2, "PRICE"]
 */
export class RecordError extends SyncpointError {
  readonly issues: readonly RecordIssue[];

  constructor(record: string, issues: readonly RecordIssue[]) {
    const reasons = issues.map((issue) => describeIssue(record, issue));

    super("INVALID_VALUE", `${reasons.join("; ")}.`, { details: { issues } });
    this.issues = issues;
  }
}

export function describeIssue(record: string, { path, message }: RecordIssue): string {
  const steps = path.map((step) => (typeof step === "number" ? `[${step}]` : `.${step}`));
  return `${record}${steps.join("")}: ${message}`;
}

/** The error for options that do not suit a layout. */
export function wrongOption(reason: string): SyncpointError {
  return new SyncpointError("INVALID_DEFINITION", reason);
}
