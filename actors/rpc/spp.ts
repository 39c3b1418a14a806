import type { StandardSchemaV1 } from "@standard-schema/spec";
import type { Awaitable } from "../../protocol/awaitable.ts";
import { checkOptions, type Rules, rules } from "../../protocol/options.ts";
import type { Context } from "../context/context.ts";
import {
  defineGroup,
  type Group,
  type GroupOptions,
  groupRules,
} from "../groups/group-definition.ts";
import { defineHandlers, type HandlerOptions, handlerRules } from "../groups/handler-definition.ts";

/** A service with its options. `Body` is what `input` makes of `Input`; `output` makes `Output` of `Result`. */
export interface ServiceOptions<Body = unknown, Result = unknown, Input = Body, Output = Result>
  extends HandlerOptions {
  input?: StandardSchemaV1<Input, Body>;
  output?: StandardSchemaV1<Result, Output>;
  handler(body: Body, ctx: Context): Awaitable<Result>;
}

/** A function, or a function with its options. */
export type Service = ServiceOptions["handler"] | ServiceOptions;

export type Services = Record<string, Service>;

export interface SppOptions<Offered extends Services = Services> extends GroupOptions {
  services: Offered;
}

/** A service group whose services are called. */
export interface Spp<Name extends string = string, Offered extends Services = Services>
  extends Group {
  readonly kind: "spp";
  readonly name: Name;
  readonly services: Offered;
}

const sppRules: Rules<SppOptions> = { ...groupRules, services: rules.required(rules.object) };

/**
 * Defines a group of services.
 *
 * @example
 * const bank = spp("bank", {
 *   services: { balance: (id: string, ctx) => accounts.read(ctx, id) },
 * });
 */
export function spp<const Name extends string, Offered extends Services>(
  name: Name,
  options: SppOptions<Offered>,
): Spp<Name, Offered> {
  checkOptions(`The group "${name}"`, options, sppRules);

  const { services } = options;
  const handlers = defineHandlers("service", name, services, handlerRules);

  return { ...defineGroup(name, options, handlers), kind: "spp", name, services };
}

/**
 * Gives a handler the types of its schemas.
 *
 * @example
 * service({ input: z.object({ id: z.string() }), handler: ({ id }, ctx) => accounts.read(ctx, id) });
 */
export function service<Body, Result, Input = Body, Output = Result>(
  options: ServiceOptions<Body, Result, Input, Output>,
): NoInfer<ServiceOptions<Body, Result, Input, Output>> {
  return options;
}
