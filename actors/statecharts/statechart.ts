import type { StandardSchemaV1 } from "@standard-schema/spec";
import type {
  AnyEventObject,
  AnyMachineSnapshot,
  AnyStateMachine,
  ContextFrom,
  EventFromLogic,
  OutputFrom,
  SnapshotFrom,
  StateValue,
  StateValueFrom,
} from "xstate";
import type { Awaitable } from "../../protocol/awaitable.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { checkOptions, type Rules, rules } from "../../protocol/options.ts";
import type { Key } from "../../storage/keys/key.ts";
import { type ReadOptions, readRules } from "../../storage/tables/table.ts";
import type { Context } from "../context/context.ts";
import { Blueprint } from "../groups/blueprint.ts";
import type { MessageContext } from "../mcf/message-context.ts";
import type { ApplicationOptions } from "../mcf/mhp.ts";
import { Instances, type Ring, TIMERS } from "./instances.ts";
import type { StoredState } from "./restore.ts";

type ChartType = "ans" | "noans";

/** The reply of a statechart that has no `reply` function. */
export interface InstanceView<Machine extends AnyStateMachine> {
  state: StateValueFrom<Machine>;
  status: "active" | "done";
  output?: OutputFrom<Machine>;
}

interface ChartOptions<Machine extends AnyStateMachine, Reply> {
  /** A new instance gets `{ key }` as its input. */
  machine: Machine;
  /** Which instance an event is for. By default that of the terminal that sent it. */
  key?(event: EventFromLogic<Machine>, ctx: MessageContext): Key;
  /** What an `ans` application answers. */
  reply?(snapshot: SnapshotFrom<Machine>): Reply;
  /** Runs after each event and each timer, in its transaction. */
  onChange?(snapshot: SnapshotFrom<Machine>, ctx: Context, key: Key): Awaitable<unknown>;
  /** An event that the state has no transition for is refused with `EVENT_REFUSED` by default. */
  unhandled?: "refuse" | "ignore";
  /** An instance in its final state is kept by default. Once forgotten, its key can begin anew. */
  whenDone?: "keep" | "forget";
  /** Converts an instance of another `version` of the machine, or one that it cannot read. */
  migrate?(stored: StoredState): { state: StateValue; context: ContextFrom<Machine> };
}

export interface StatechartOptions<
  Machine extends AnyStateMachine = AnyStateMachine,
  Type extends ChartType = ChartType,
  Reply = unknown,
  Input = EventFromLogic<Machine>,
> extends ChartOptions<Machine, Reply>,
    Pick<ApplicationOptions, "queue" | "queueLimit" | "retry" | "timeoutMs"> {
  type: Type;
  input?: StandardSchemaV1<Input, EventFromLogic<Machine>>;
}

/** An application whose handler is a machine. `statechart` makes one. */
export interface Statechart<Machine extends AnyStateMachine, Type extends ChartType, Reply, Input>
  extends ApplicationOptions<Type, EventFromLogic<Machine>, Reply, Input, Reply> {
  /** Gives an instance's snapshot, or `undefined` if it has had no event. Any handler may ask. */
  read(ctx: Context, key: Key, options?: ReadOptions): Promise<SnapshotFrom<Machine> | undefined>;
}

type AnyOptions = ChartOptions<AnyStateMachine, unknown> & { type: ChartType };

const chartRules: Rules<AnyOptions> = {
  type: rules.required(rules.oneOf("ans", "noans")),
  machine: rules.required({
    expected: "an XState machine",
    test: (value) => typeof Object(value).resolveState === "function",
  }),
  key: rules.function,
  reply: rules.function,
  onChange: rules.function,
  unhandled: rules.oneOf("refuse", "ignore"),
  whenDone: rules.oneOf("keep", "forget"),
  migrate: rules.function,
};

class ChartBlueprint extends Blueprint {
  readonly #options: AnyOptions;
  /** The options that any application has. Its group checks them. */
  readonly #common: Partial<ApplicationOptions>;
  #built: { name: string; instances: Instances } | undefined;

  constructor(given: StatechartOptions) {
    super();

    const { type, machine, key, reply, onChange, unhandled, whenDone, migrate, ...common } = given;

    this.#options = { type, machine, key, reply, onChange, unhandled, whenDone, migrate };
    this.#common = common;
    checkOptions("A statechart", this.#options, chartRules);
  }

  build(name: string): ReturnType<Blueprint["build"]> {
    const { type, unhandled = "refuse", whenDone = "keep", reply = viewOf } = this.#options;
    const { retry, timeoutMs } = this.#common;
    const instances = new Instances({ ...this.#options, name, unhandled, whenDone });

    if (this.#built && this.#built.name !== name) {
      const message = `One statechart is both "${this.#built.name}" and "${name}". Call statechart() for each.`;
      throw new SyncpointError("INVALID_DEFINITION", message);
    }
    this.#built = { name, instances };

    const handler = async (body: unknown, ctx: MessageContext): Promise<unknown> => {
      const event = eventOf(name, body);
      const snapshot = await instances.send(ctx, this.#keyOf(name, event, ctx), event);

      return type === "ans" ? reply(snapshot) : undefined;
    };
    const onTimer = (ring: Ring, ctx: Context): Promise<void> => instances.ring(ctx, ring);

    return {
      options: { ...this.#common, type, handler },
      companions: { [TIMERS]: { type: "noans", retry, timeoutMs, handler: onTimer } },
    };
  }

  async read(ctx: Context, key: Key, options: ReadOptions = {}): Promise<unknown> {
    checkOptions("read", options, readRules, "DCTAMER_PARAM_FLG");
    if (this.#built) return this.#built.instances.read(ctx, key, options.lock ?? "shared");

    const message = "This statechart is in no group. List it in the applications of an mhp().";
    throw new SyncpointError("INVALID_DEFINITION", message);
  }

  #keyOf(name: string, event: AnyEventObject, ctx: MessageContext): Key {
    const { key: choose } = this.#options;
    const key = choose ? choose(event, ctx) : ctx.message.terminal;
    if (key !== undefined) return key;

    const reason = choose ? "its key function found none in the event" : "it is from no terminal";
    throw new SyncpointError("DCMCFRTN_72016", `The message for "${name}" has no key: ${reason}.`);
  }
}

/** XState's own events are refused, or a client could cut a delay short or answer for an actor. */
function eventOf(name: string, body: unknown): AnyEventObject {
  const { type } = Object(body);
  if (typeof type === "string" && !/^xstate\.|^\*$/.test(type)) return body as AnyEventObject;

  const message = `A message for "${name}" must be an event of its machine, such as { "type": "pay" }.`;
  throw new SyncpointError("DCRPCER_INVALID_ARGS", message);
}

function viewOf({ value: state, status, output }: AnyMachineSnapshot): unknown {
  return output === undefined ? { state, status } : { state, status, output };
}

/**
 * Makes an application of a machine. Each message is an event for one instance, whose snapshot
 * commits with all that its actors do. Its `after` delays are durable timers.
 *
 * @example
 * const order = statechart({ type: "ans", machine: orderMachine, key: (event) => event.id });
 * const desk = mhp("desk", { applications: { order } });
 */
export function statechart<
  Machine extends AnyStateMachine,
  Type extends ChartType,
  Reply = InstanceView<Machine>,
  Input = EventFromLogic<Machine>,
>(
  options: StatechartOptions<Machine, Type, Reply, Input>,
): NoInfer<Statechart<Machine, Type, Reply, Input>> {
  const blueprint: unknown = new ChartBlueprint(Object(options));

  // Its `handler` is there for the types alone, which the client reads. The group builds the real one.
  return blueprint as Statechart<Machine, Type, Reply, Input>;
}
