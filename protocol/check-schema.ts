import type { StandardSchemaV1 } from "@standard-schema/spec";
import { type Awaitable, andThen } from "./awaitable.ts";
import { formatPath } from "./codec/check-value.ts";
import type { ErrorCode } from "./errors/error-codes.ts";
import { SyncpointError } from "./errors/syncpoint-error.ts";

const MAX_ISSUES = 20;

/** Gives what `schema` makes of `value`, or fails with `code` and the issues as its details. */
export function checkSchema(
  schema: StandardSchemaV1,
  value: unknown,
  code: ErrorCode,
  subject: string,
): Awaitable<unknown> {
  return andThen(schema["~standard"].validate(value), (result) => {
    if (!result.issues) return result.value;

    const issues = result.issues.slice(0, MAX_ISSUES).map(({ path = [], message }) => ({
      path: formatPath(path.map((step) => (typeof step === "object" ? step.key : step))),
      message: message.toWellFormed(),
    }));
    const reasons = issues.map(({ path, message }) => `${path}: ${message}`).join("; ");

    throw new SyncpointError(code, `${subject} is invalid. ${reasons}`, { details: { issues } });
  });
}
