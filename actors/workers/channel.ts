/**
 * One end of the line between the monitor and a worker. Each end offers the other some methods.
 *
 * A worker may also `ask`, and block until the monitor has answered. So what the monitor returns
 * or throws at once, a handler gets at once, as it would on the monitor's thread. The monitor
 * never blocks.
 */
import { type MessagePort, receiveMessageOnPort } from "node:worker_threads";
import {
  type ErrorParcel,
  type Outcome,
  openOutcome,
  outcomeOf,
  packError,
  unpackError,
} from "./parcel.ts";

/** The path of answers to a worker that is blocked, and the bell that wakes it. */
export interface Hotline {
  port: MessagePort;
  bell: Int32Array;
}

type Methods<T> = { [Name in keyof T]: (...args: never[]) => unknown };

type Argument =
  | { value: unknown }
  | { error: ErrorParcel }
  | { callback: number }
  | { fields: [string, Argument][] };

/** `method` is a name, or the number of a callback. */
type Letter =
  | { type: "call" | "ask"; id: number; method: string | number; args: Argument[] }
  | { type: "outcome"; id: number; outcome: Outcome }
  | { type: "forget"; callback: number };

type Answer = Outcome | { isPending: true };
type Callback = (...args: unknown[]) => unknown;

interface Line {
  postMessage(letter: Letter): void;
  on(event: "message", listener: (letter: Letter) => void): unknown;
}

export class Channel<Other extends Methods<Other>> {
  readonly #line: Line;
  readonly #hotline: Hotline;
  readonly #offered: object;
  readonly #awaited = new Map<number, PromiseWithResolvers<unknown>>();
  readonly #callbacks = new Map<number, Callback>();
  readonly #dropped = new FinalizationRegistry<number>((callback) =>
    this.#post({ type: "forget", callback }),
  );
  #ids = 0;
  #closedBy: Error | undefined;

  constructor(line: Line, hotline: Hotline, offered: object) {
    this.#line = line;
    this.#hotline = hotline;
    this.#offered = offered;
    line.on("message", (letter) => this.#closedBy || this.#receive(letter));
  }

  /** Calls a method of the other end. A function among the arguments can be called back. */
  call<Name extends keyof Other & string>(
    method: Name,
    ...args: Parameters<Other[Name]>
  ): Promise<Awaited<ReturnType<Other[Name]>>> {
    return this.#call(method, args) as Promise<Awaited<ReturnType<Other[Name]>>>;
  }

  /** Calls a method of the other end, which may be gone by now, and wants nothing back. */
  tell<Name extends keyof Other & string>(method: Name, ...args: Parameters<Other[Name]>): void {
    this.#call(method, args).catch(() => {});
  }

  /** Calls a method of the monitor, and gives a promise only if that method does. */
  ask<Name extends keyof Other & string>(
    method: Name,
    ...args: Parameters<Other[Name]>
  ): ReturnType<Other[Name]> {
    const { port, bell } = this.#hotline;
    const id = ++this.#ids;

    Atomics.store(bell, 0, 0);
    this.#post({ type: "ask", id, method, args: args.map(this.#pack) });
    while (Atomics.load(bell, 0) === 0) Atomics.wait(bell, 0, 0);

    const answer: Answer = receiveMessageOnPort(port)?.message;
    const result = "isPending" in answer ? this.#outcome(id) : openOutcome(answer);

    return result as ReturnType<Other[Name]>;
  }

  /** Fails every call that is under way or still to come, and hears nothing more. */
  close(error: Error): void {
    this.#closedBy = error;
    this.#hotline.port.close();

    for (const { reject } of this.#awaited.values()) reject(error);
    this.#awaited.clear();
  }

  async #call(method: string | number, args: unknown[]): Promise<unknown> {
    if (this.#closedBy) throw this.#closedBy;

    const id = ++this.#ids;
    this.#post({ type: "call", id, method, args: args.map(this.#pack) });
    return this.#outcome(id);
  }

  #outcome(id: number): Promise<unknown> {
    const outcome = Promise.withResolvers<unknown>();

    this.#awaited.set(id, outcome);
    return outcome.promise;
  }

  #receive(letter: Letter): void {
    if (letter.type === "forget") {
      this.#callbacks.delete(letter.callback);
    } else if (letter.type === "outcome") {
      const { id, outcome } = letter;

      if ("error" in outcome) this.#awaited.get(id)?.reject(unpackError(outcome.error));
      else this.#awaited.get(id)?.resolve(outcome.value);
      this.#awaited.delete(id);
    } else {
      const work = (): unknown => this.#invoke(letter.method, letter.args);

      if (letter.type === "ask") this.#answer(letter.id, work);
      else void this.#report(letter.id, work);
    }
  }

  #invoke(method: string | number, args: Argument[]): unknown {
    const target =
      typeof method === "number" ? this.#callbacks.get(method) : Reflect.get(this.#offered, method);

    return target.apply(this.#offered, args.map(this.#unpack));
  }

  #answer(id: number, work: () => unknown): void {
    const { port, bell } = this.#hotline;

    try {
      const value = work();

      if (value instanceof Promise) void this.#report(id, () => value);
      port.postMessage(value instanceof Promise ? { isPending: true } : { value });
    } catch (error) {
      port.postMessage({ error: packError(error) });
    }

    Atomics.store(bell, 0, 1);
    Atomics.notify(bell, 0);
  }

  async #report(id: number, work: () => unknown): Promise<void> {
    const outcome = await outcomeOf(work);

    try {
      this.#post({ type: "outcome", id, outcome });
    } catch (error) {
      // The outcome cannot be cloned, but the caller still needs one.
      this.#post({ type: "outcome", id, outcome: { error: packError(error) } });
    }
  }

  #post(letter: Letter): void {
    if (!this.#closedBy) this.#line.postMessage(letter);
  }

  readonly #pack = (value: unknown): Argument => {
    if (value instanceof Error) return { error: packError(value) };

    if (typeof value === "function") {
      this.#callbacks.set(++this.#ids, value as Callback);
      return { callback: this.#ids };
    }

    const fields = value?.constructor === Object ? Object.entries(value) : [];
    if (!fields.some(([, it]) => typeof it === "function" || it instanceof Error)) return { value };

    return { fields: fields.map(([name, field]) => [name, this.#pack(field)]) };
  };

  readonly #unpack = (argument: Argument): unknown => {
    if ("value" in argument) return argument.value;
    if ("error" in argument) return unpackError(argument.error);
    if ("fields" in argument) {
      return Object.fromEntries(argument.fields.map(([name, it]) => [name, this.#unpack(it)]));
    }

    const callback: Callback = (...args) => this.#call(argument.callback, args);

    this.#dropped.register(callback, argument.callback);
    return callback;
  };
}
