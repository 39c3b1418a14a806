import type { StandardSchemaV1 } from "@standard-schema/spec";
import type { AnyActorLogic, InputFrom, OutputFrom } from "xstate";
import type { Clock } from "../../protocol/clock.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { scopeOf } from "../context/branch-context.ts";
import type { Context } from "../context/context.ts";
import type { ServiceOptions } from "../rpc/spp.ts";
import { Episode } from "./episode.ts";

export interface ActorServiceOptions<Body, Result, Input, Output>
  extends Omit<ServiceOptions, "handler" | "input" | "output"> {
  input?: StandardSchemaV1<Input, Body>;
  output?: StandardSchemaV1<Result, Output>;
}

/**
 * Makes a service of any XState actor logic. The body is the actor's input, and its output is the
 * result. It runs to its end in one transaction.
 *
 * @example
 * spp("billing", { services: { settle: actorService(settlementMachine) } });
 */
export function actorService<
  Logic extends AnyActorLogic,
  Input = InputFrom<Logic>,
  Output = OutputFrom<Logic>,
>(
  logic: Logic,
  options: ActorServiceOptions<InputFrom<Logic>, OutputFrom<Logic>, Input, Output> = {},
): ServiceOptions<InputFrom<Logic>, OutputFrom<Logic>, Input, Output> {
  if (typeof logic?.transition !== "function") {
    const message =
      "actorService needs actor logic, such as createMachine() or fromPromise() gives.";
    throw new SyncpointError("INVALID_DEFINITION", message);
  }

  return {
    ...options,
    async handler(input, ctx) {
      const episode = new Episode(ctx, logic, { input, clock: clockOf(ctx) });
      const { actor } = episode;

      try {
        actor.start();
        await episode.until(() => actor.getSnapshot().status === "done");

        return actor.getSnapshot().output;
      } finally {
        actor.stop();
      }
    },
  };
}

function clockOf(ctx: Context): Pick<Clock, "setTimeout" | "clearTimeout"> {
  const pending = new Set<unknown>();

  return {
    setTimeout(callback, delayMs) {
      const timer = Symbol("delay");
      const onDue = (): unknown => pending.delete(timer) && callback();

      pending.add(timer);
      scopeOf(ctx).port.perform("delay", { delayMs, onDue });
      return timer;
    },
    clearTimeout: (timer) => pending.delete(timer),
  };
}
