import { decode } from "../../protocol/codec/msgpack.ts";
import { checkOptions, type Rules, rules } from "../../protocol/options.ts";
import type { ApplicationInfo } from "./control/status.ts";
import { TimerContext } from "./timers/timer-context.ts";

export interface OutputOptions {
  /** Puts it before the ordinary outputs that have not been handed out. */
  priority?: boolean;
  /** The node whose terminal is meant. It gets the output once, even if it is down now. */
  node?: string;
}

export interface ExchangeOptions {
  /** How long to wait for the terminal. By default, as long as the handler may run. */
  timeoutMs?: number;
}

const outputRules: Rules<OutputOptions> = { priority: rules.boolean, node: rules.name };
const exchangeRules: Rules<ExchangeOptions> = { timeoutMs: rules.timeLimit };

/** The layer of `ctx` that talks to terminals. */
export class MessagingContext extends TimerContext {
  /**
   * An application's definition, its holds and shutdowns, and how many messages it has waiting.
   *
   * @example
   * if ((await ctx.applicationInfo("ship")).queued > 1000) throw new ServiceFailure("BUSY");
   */
  applicationInfo(name: string): Promise<ApplicationInfo> {
    const { scope } = this;

    return scope.operate(() => {
      scope.system.messaging.application(name, "handler");
      return scope.port.perform("applicationInfo", { name });
    });
  }

  /**
   * Adds an output to a terminal's queue. It leaves only if the transaction commits.
   *
   * @example
   * ctx.send("audit", { from, to, amount });
   */
  send(terminal: string, body: unknown, options?: OutputOptions): void {
    const { scope } = this;

    scope.checkOpen();
    if (options !== undefined) checkOptions("ctx.send", options, outputRules, "DCMCFRTN_72016");

    scope.port.perform("send", { ...options, terminal, body: this.#output(terminal, body) });
  }

  /**
   * Sends a copy of an earlier output, under a new sequence, if the transaction commits.
   *
   * @example
   * await ctx.resend("printer", 17);
   */
  resend(terminal: string, sequence: number, options: OutputOptions = {}): Promise<void> {
    const { scope } = this;

    return scope.operate(() => {
      checkOptions("ctx.resend", options, outputRules, "DCMCFRTN_72016");
      scope.system.messaging.terminal(terminal, "handler");

      return scope.port.perform("resend", { ...options, terminal, sequence });
    });
  }

  /**
   * Sends at once, and waits until the terminal has acknowledged. No rollback takes it back.
   *
   * @example
   * await ctx.sendSync("till-7", "Insert your card", { timeoutMs: 2000 });
   */
  sendSync(terminal: string, body: unknown, options: ExchangeOptions = {}): Promise<void> {
    return this.scope.operate(() => {
      checkOptions("ctx.sendSync", options, exchangeRules, "DCMCFRTN_72016");

      const exchange = { terminal, body: this.#output(terminal, body) };
      return this.scope.port.perform("sendNow", { ...exchange, timeoutMs: options.timeoutMs });
    });
  }

  /**
   * Waits for the terminal's next message, which then starts no application. No rollback puts it back.
   *
   * @example
   * const weight = await ctx.receiveSync<number>("scales");
   */
  receiveSync<Body = unknown>(terminal: string, options: ExchangeOptions = {}): Promise<Body> {
    return this.scope.operate(() => {
      checkOptions("ctx.receiveSync", options, exchangeRules, "DCMCFRTN_72016");
      this.scope.system.messaging.terminal(terminal, "handler");

      return this.#receive<Body>(terminal, undefined, options);
    });
  }

  /**
   * Sends at once, and waits for the terminal's next message.
   *
   * @example
   * const pin = await ctx.exchange<string>("till-7", { ask: "pin" }, { timeoutMs: 20_000 });
   */
  exchange<Body = unknown>(
    terminal: string,
    body: unknown,
    options: ExchangeOptions = {},
  ): Promise<Body> {
    return this.scope.operate(() => {
      checkOptions("ctx.exchange", options, exchangeRules, "DCMCFRTN_72016");
      return this.#receive<Body>(terminal, this.#output(terminal, body), options);
    });
  }

  async #receive<Body>(
    terminal: string,
    body: Uint8Array | undefined,
    { timeoutMs }: ExchangeOptions,
  ): Promise<Body> {
    return decode<Body>(await this.scope.port.perform("receive", { terminal, body, timeoutMs }));
  }

  #output(terminal: string, body: unknown): Uint8Array {
    this.scope.system.messaging.terminal(terminal, "handler");
    return this.scope.encodeBody(body);
  }
}
