import type { StandardSchemaV1 } from "@standard-schema/spec";
import { checkName, checkOptions, type Rules, rules } from "../../protocol/options.ts";
import type { Context } from "../context/context.ts";
import { buildHandlers } from "./blueprint.ts";

/** What services and applications have in common. */
export interface HandlerOptions {
  /** Checks the body, which is refused with a 400. The handler gets what the schema makes of it. */
  input?: StandardSchemaV1;
  /** Checks the result. A wrong one rolls the transaction back. */
  output?: StandardSchemaV1;
  /** Replaces the group's time limit. */
  timeoutMs?: number;
  /**
   * `"required"`, the default, joins the caller's transaction or else gets one. `"new"` always gets
   * its own. `"none"` starts with none, and may begin some. `"optional"` joins or starts with none.
   */
  transaction?: "required" | "new" | "none" | "optional";
}

interface WithFunction extends HandlerOptions {
  handler(body: unknown, ctx: Context): unknown;
}

/** A service or an application, checked and named. */
export interface Handler extends WithFunction {
  readonly group: string;
  readonly name: string;
  /** `group/name`, for messages. */
  readonly path: string;
}

export const handlerRules: Rules<WithFunction> = {
  handler: rules.required(rules.function),
  input: rules.schema,
  output: rules.schema,
  timeoutMs: rules.timeLimit,
  transaction: rules.oneOf("required", "new", "none", "optional"),
};

export function defineHandlers<Options extends WithFunction>(
  kind: "service" | "application",
  group: string,
  given: Record<string, unknown>,
  known: Rules<Options>,
): Map<string, Options & Handler> {
  const handlers = new Map<string, Options & Handler>();

  for (const name in given) checkName(kind === "service" ? "a service" : "an application", name);

  for (const [name, value] of Object.entries(given).flatMap((it) => buildHandlers(...it))) {
    const path = `${group}/${name}`;
    const options = (typeof value === "function" ? { handler: value } : value) as Options;

    checkOptions(`The ${kind} ${path}`, options, known);
    handlers.set(name, { ...options, group, name, path });
  }

  return handlers;
}
