import type { StandardSchemaV1 } from "@standard-schema/spec";
import type { Awaitable } from "../../protocol/awaitable.ts";
import { checkOptions, type Rules, rules } from "../../protocol/options.ts";
import {
  defineGroup,
  type Group,
  type GroupOptions,
  groupRules,
} from "../groups/group-definition.ts";
import {
  defineHandlers,
  type Handler,
  type HandlerOptions,
  handlerRules,
} from "../groups/handler-definition.ts";
import { type KeepingOptions, keepingRules } from "./application-options.ts";
import type { MessageContext } from "./message-context.ts";

/** `"noans"` is queued and gives no reply. `"ans"` gives one. `"cont"` is a step of a dialogue. */
export type ApplicationType = "noans" | "ans" | "cont";

export interface RetryOptions {
  /** How often a `noans` message is tried before it becomes a dead letter. 3 by default. */
  attempts?: number;
  /** The pause before the second attempt, which then doubles. 200 by default. */
  backoffMs?: number;
}

export interface ApplicationOptions<
  Type extends ApplicationType = ApplicationType,
  Body = unknown,
  Result = unknown,
  Input = Body,
  Output = Result,
> extends HandlerOptions,
    KeepingOptions {
  type: Type;
  input?: StandardSchemaV1<Input, Body>;
  output?: StandardSchemaV1<Result, Output>;
  retry?: RetryOptions;
  handler(body: Body, ctx: MessageContext): Awaitable<Result>;
}

export type Applications = Record<string, ApplicationOptions>;

/** An application, checked and named. */
export type Application = ApplicationOptions & Handler;

export interface MhpOptions<Offered extends Applications = Applications> extends GroupOptions {
  applications: Offered;
}

/** A service group whose applications are started by messages. */
export interface Mhp<Name extends string = string, Offered extends Applications = Applications>
  extends Group {
  readonly kind: "mhp";
  readonly name: Name;
  readonly applications: Offered;
  /** @internal */
  readonly handlers: ReadonlyMap<string, Application>;
}

const mhpRules: Rules<MhpOptions> = { ...groupRules, applications: rules.required(rules.object) };

const applicationRules: Rules<ApplicationOptions> = {
  ...handlerRules,
  ...keepingRules,
  type: rules.required(rules.oneOf("noans", "ans", "cont")),
  retry: rules.object,
};

const retryRules: Rules<RetryOptions> = {
  attempts: rules.wholeNumber(1),
  backoffMs: rules.wholeNumber(0),
};

/**
 * Defines a group of applications.
 *
 * @example
 * const desk = mhp("desk", {
 *   applications: { note: { type: "noans", handler: (text: string, ctx) => ctx.send("audit", text) } },
 * });
 */
export function mhp<const Name extends string, Offered extends Applications>(
  name: Name,
  options: MhpOptions<Offered>,
): Mhp<Name, Offered> {
  checkOptions(`The group "${name}"`, options, mhpRules);

  const { applications } = options;
  const handlers = defineHandlers("application", name, applications, applicationRules);

  for (const { retry = {}, path } of handlers.values()) {
    checkOptions(`"retry" of the application ${path}`, retry, retryRules);
  }

  return { ...defineGroup(name, options, handlers), kind: "mhp", name, applications };
}

/**
 * Gives an application's handler the types of its schemas.
 *
 * @example
 * application({ type: "ans", input: z.string(), handler: (id, ctx) => accounts.read(ctx, id) });
 */
export function application<
  Type extends ApplicationType,
  Body,
  Result,
  Input = Body,
  Output = Result,
>(
  options: ApplicationOptions<Type, Body, Result, Input, Output>,
): NoInfer<ApplicationOptions<Type, Body, Result, Input, Output>> {
  return options;
}
