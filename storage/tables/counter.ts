import { checkOptions, type Rules, rules } from "../../protocol/options.ts";
import type { TableSettings } from "./status.ts";
import { Table, type TableContext } from "./table.ts";

export interface CounterOptions {
  /** The lowest number that it hands out, 1 by default. It never goes back to it. */
  start?: number;
  /**
   * By default a rollback gives its numbers back, so transactions that take one take turns.
   * With `false` none waits for another, and a rollback leaves a gap.
   */
  gapless?: boolean;
}

const counterRules: Rules<CounterOptions> = { start: rules.wholeNumber(0), gapless: rules.boolean };
const nextRules = { count: rules.wholeNumber(1) };

/** Hands out rising numbers, each of them once. `counter` makes one. */
export class Counter extends Table {
  /** @internal */
  override readonly signature: string;
  /** @internal */
  override readonly settings: TableSettings;

  constructor(name: string, options: CounterOptions = {}) {
    super("counter", name);
    checkOptions(`The counter "${name}"`, options, counterRules);

    this.settings = { start: options.start ?? 1, gapless: options.gapless ?? true };
    this.signature = JSON.stringify([this.space, this.settings]);
  }

  /** Takes `count` numbers in a row, and gives the first. */
  next(ctx: TableContext, count = 1): Promise<number> {
    return this.operate(ctx, () => {
      checkOptions("next", { count }, nextRules, this.codes.options);
      return this.ask(ctx, "take", count);
    });
  }
}

/**
 * Declares a counter that hands out ids. List it in the system's `tables`.
 *
 * @example
 * const orderIds = counter("order-ids", { start: 1000 });
 * await orders.insert(ctx, await orderIds.next(ctx), order);
 */
export function counter(name: string, options?: CounterOptions): Counter {
  return new Counter(name, options);
}
