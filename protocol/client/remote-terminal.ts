import { checkOptions } from "../options.ts";
import {
  type ReadOutputsOptions,
  type RequestOptions,
  readOutputsRules,
} from "./client-options.ts";
import { type Line, readOutputs } from "./read-outputs.ts";
import type { Requester } from "./requests/requester.ts";
import type { AnswerOf, ApplicationsOf, ArgumentsOf, SystemShape } from "./system-types.ts";
import type { TerminalOutput } from "./transport.ts";

/** A logical terminal, from the side of the party that it stands for. `client.terminal` gives one. */
export class RemoteTerminal<System extends SystemShape> {
  readonly name: string;
  readonly #line: Line;
  readonly #requester: Requester;

  constructor(name: string, line: Line, requester: Requester) {
    this.name = name;
    this.#line = line;
    this.#requester = requester;
  }

  /**
   * Sends a message from this terminal. Its messages are handled in the order of the calls.
   *
   * @example
   * await client.terminal("pos-1").send("sell", { sku: "tea", count: 2 });
   */
  send<Name extends keyof ApplicationsOf<System> & string>(
    application: Name,
    ...rest: ArgumentsOf<ApplicationsOf<System>[Name]>
  ): Promise<AnswerOf<ApplicationsOf<System>[Name]>>;
  send(application: string, body?: unknown, options?: RequestOptions): Promise<unknown> {
    const terminal = this.name;
    return this.#requester.request({ type: "message", application, terminal, body }, options);
  }

  /**
   * Reads the outputs, each once and in order, through reconnections. One is acknowledged when the
   * loop comes back for the next, so the one on which it breaks or throws stays in the queue.
   *
   * @example
   * for await (const { body } of client.terminal("audit").outputs<Entry>()) await archive(body);
   */
  outputs<Body = unknown>(
    options: ReadOutputsOptions = {},
  ): AsyncGenerator<TerminalOutput<Body>, void> {
    checkOptions("outputs", options, readOutputsRules, "DCRPCER_INVALID_ARGS");

    const outputs = readOutputs(this.#line, this.name, options);
    return outputs as AsyncGenerator<TerminalOutput<Body>, void>;
  }

  /** Removes every output up to `sequence`, and resolves when that is on the node's disk. */
  async acknowledge(sequence: number): Promise<void> {
    const cancelled = new AbortController();

    await this.#requester.repeat({
      attempt: () => this.#line.endpoint.acknowledge(this.name, sequence, cancelled.signal),
      cancel: (reason) => cancelled.abort(reason),
    });
  }
}
