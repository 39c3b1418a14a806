import { type Rules, rules } from "../../protocol/options.ts";

/** When a child that has ended is started again: always, only after an error, or never. */
export type RestartPolicy = "permanent" | "transient" | "temporary";

/** Who is restarted with a child: no one, all its siblings, or those listed after it. */
export type RestartStrategy = "one-for-one" | "one-for-all" | "rest-for-one";

export interface RestartBudget {
  /** More restarts than this within `withinMs` make the supervisor give up and escalate. */
  maxRestarts: number;
  withinMs: number;
  /** The pause before a restart. It doubles with each restart within `withinMs`. */
  backoffMs: number;
}

export const defaultBudget: RestartBudget = { maxRestarts: 5, withinMs: 60_000, backoffMs: 50 };

export const policyRule = rules.oneOf("permanent", "transient", "temporary");

export const budgetRules: Rules<RestartBudget> = {
  maxRestarts: rules.wholeNumber(0),
  withinMs: rules.timeLimit,
  backoffMs: rules.wholeNumber(0, 60_000),
};

/** Tells a supervisor that its child has ended by itself: normally, unless there is an error. */
export type Exit = (error?: unknown) => void;

/** Anything that a supervisor can look after. */
export interface Child {
  readonly name: string;
  readonly policy: RestartPolicy;
  start(exit: Exit): Promise<void>;
  /** Follows every `start`, also one that failed or ended by itself. It never rejects. */
  stop(): Promise<void>;
  /** Tells a stopped child that it will not be started again. */
  abandon?(): void;
  /** Tells it that the store may hold work of which it has not heard. */
  wake?(): void;
}
