import type { OperatorRole } from "../../protocol/access/reception.ts";
import type { Awaitable } from "../../protocol/awaitable.ts";
import { type Rule, type Rules, rules } from "../../protocol/options.ts";
import type { Monitor } from "../node/monitor.ts";

/** Something that an operator can ask of a node. It takes and gives plain data. */
export interface Operation<Input = never, Output = unknown> {
  summary: string;
  role: OperatorRole;
  /** It changes something or hands data out in bulk. It then takes POST only. */
  isAudited?: boolean;
  /** Its input may be as large as a transaction. */
  isBulk?: boolean;
  /** It gives a stream of bytes, which only `/admin` and the host program can take. */
  isStream?: boolean;
  input: Readonly<Record<string, Rule>>;
  /** What the audit log keeps of the input, if not all. */
  redact?(input: Input): unknown;
  run(monitor: Monitor, input: Input): Awaitable<Output>;
}

export type NoInput = Record<never, never>;

type Definition<Input, Output> = Omit<Operation<Input, Output>, "role" | "input"> & {
  role?: OperatorRole;
  input: Rules<NoInfer<Input>>;
};

/** An operation that only looks. It needs `node:viewer`, unless it names another role. */
export function query<Input = NoInput, Output = unknown>(
  definition: Definition<Input, Output>,
): Operation<Input, Output> {
  return { role: "node:viewer", ...definition } as Operation<Input, Output>;
}

/** An audited operation. It needs `node:operator`, unless it names another role. */
export function action<Input = NoInput, Output = unknown>(
  definition: Definition<Input, Output>,
): Operation<Input, Output> {
  return { role: "node:operator", isAudited: true, ...definition } as Operation<Input, Output>;
}

export const DEFAULT_LIMIT = 100;

/** One page of a list, from just after the entry `after`. */
export interface Paging<Cursor = string> {
  after?: Cursor;
  limit?: number;
}

export const pagingRules: Rules<Paging> = {
  after: rules.string,
  limit: rules.wholeNumber(1, 1000),
};

export interface Named {
  name: string;
}

export interface Identified {
  id: string;
}

export const identifiedRules: Rules<Identified> = { id: rules.required(rules.string) };

export const namedRules: Rules<Named> = { name: rules.required(rules.string) };
