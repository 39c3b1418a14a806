import { type Actor, createActor, toPromise, waitFor } from "xstate";
import type { Clock } from "../../protocol/clock.ts";
import type { Log } from "../../protocol/log.ts";
import type { Child, Exit, RestartBudget, RestartPolicy, RestartStrategy } from "./child.ts";
import { Children, type Ending } from "./children.ts";
import { supervisorMachine } from "./supervisor-machine.ts";

export interface SupervisorSettings {
  name: string;
  policy: RestartPolicy;
  strategy: RestartStrategy;
  budget: RestartBudget;
  children: readonly Child[];
}

export interface Standing {
  isUp: boolean;
  /** How often the child has ended in an error. */
  failures: number;
}

/** Restarts its children by their policies. Once its budget is spent, it fails in turn. */
export class Supervisor implements Child {
  readonly name: string;
  readonly policy: RestartPolicy;
  readonly #settings: SupervisorSettings;
  readonly #clock: Clock;
  readonly #log: Log;
  readonly #children: Children;
  readonly #failures = new Map<Child, number>();
  #actor: Actor<typeof supervisorMachine> | undefined;

  constructor(settings: SupervisorSettings, { clock, log }: { clock: Clock; log: Log }) {
    this.name = settings.name;
    this.policy = settings.policy;
    this.#settings = settings;
    this.#clock = clock;
    this.#log = log;
    this.#children = new Children(settings.children, (ending) => this.#onEnded(ending));
  }

  get children(): readonly Child[] {
    return this.#children.all;
  }

  get strategy(): RestartStrategy {
    return this.#settings.strategy;
  }

  get state(): string {
    const value = this.#actor?.getSnapshot().value ?? "stopped";
    return typeof value === "string" ? value : (Object.keys(value)[0] as string);
  }

  standingOf(child: Child): Standing {
    return { isUp: this.#children.isUp(child), failures: this.#failures.get(child) ?? 0 };
  }

  async start(exit: Exit): Promise<void> {
    const { strategy, budget } = this.#settings;
    const clock = this.#clock;
    const input = { children: this.#children, strategy, budget, clock };
    const actor = createActor(supervisorMachine, { clock, input });

    this.#actor = actor.start();

    const { output } = await waitFor(
      actor,
      (it) => !it.matches("starting") && !it.matches("stopping"),
    );
    if (output?.cause) throw output.cause.error;

    toPromise(actor).then(({ cause }) => cause && exit(this.#givenUp(cause)), exit);
  }

  async stop(): Promise<void> {
    if (this.#actor?.getSnapshot().status !== "active") return;

    this.#actor.send({ type: "stop" });
    await toPromise(this.#actor);
  }

  abandon(): void {
    this.#children.abandon(this.#children.all);
  }

  /** Starts a descendant again that was given up, and the supervisors above it that were too. */
  async revive(target: Child): Promise<void> {
    const child = this.#towards(target);
    if (!child) return;

    if (child instanceof Supervisor) await child.revive(target);
    if (child !== target && this.#children.isUp(child)) return;

    this.#children.revive(child);
    const snapshot = this.#actor?.getSnapshot();
    if (snapshot?.status !== "active" || snapshot.matches("stopping")) return;

    const ending = await this.#children.start(new AbortController().signal);
    if (ending) this.#onEnded(ending);
  }

  #towards(target: Child): Child | undefined {
    return this.children.find(
      (child) => child === target || (child instanceof Supervisor && child.#towards(target)),
    );
  }

  #onEnded(ending: Ending): void {
    const { child, error } = ending;
    if (error !== undefined) this.#failures.set(child, this.standingOf(child).failures + 1);

    if (error === undefined) this.#log("info", `${child.name} has ended.`);
    else this.#log("error", `${child.name} has failed.`, { error });

    this.#actor?.send({ type: "child.ended", ending });
  }

  #givenUp({ child, error }: Ending): Error {
    const { maxRestarts, withinMs } = this.#settings.budget;
    const message = `${child.name} needed more than ${maxRestarts} restarts within ${withinMs} ms.`;

    return new Error(message, { cause: error });
  }
}
