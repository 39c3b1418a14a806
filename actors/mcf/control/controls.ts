import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import { withinTime } from "../../../protocol/time-limit.ts";
import { Collection } from "../../../storage/collection.ts";
import type { Monitor } from "../../node/monitor.ts";
import type { Child } from "../../supervision/child.ts";
import { pagesOf } from "../pages.ts";
import {
  type ControlSide,
  type ControlState,
  type ControlStates,
  type ControlTarget,
  checkTarget,
  controlKey,
  parseSides,
  parseTarget,
  type TargetKind,
} from "./control-target.ts";

/** How many requests may wait for the end of a hold. */
const MAX_WAITING = 4096;

const OPEN: ControlStates = { input: "open", schedule: "open" };

/** Only those that are not open on both sides. */
const stored = new Collection<string, ControlStates>("mcf:controls");

/** Where a message comes from and goes to. */
interface Route {
  application?: string;
  terminal?: string;
}

/** The holds and shutdowns. They are on disk, with a copy in memory that every message consults. */
export class Controls implements Child {
  readonly name = "The reader of holds and shutdowns";
  readonly policy = "permanent";
  readonly #monitor: Monitor;
  readonly #onChanged: () => void;
  readonly #states = new Map<string, ControlStates>();
  readonly #waiting = new Set<() => void>();
  #loading: Promise<void> | undefined;

  constructor(monitor: Monitor, onChanged: () => void) {
    this.#monitor = monitor;
    this.#onChanged = onChanged;
  }

  /** Whoever may come before the monitor's own processes, as `onStart` does, calls it too. */
  start(): Promise<void> {
    this.#loading ??= this.#load();
    return this.#loading;
  }

  async stop(): Promise<void> {}

  /** The target's own states, whatever those of its group or family are. */
  statesOf(kind: TargetKind, name: string): ControlStates {
    return this.#states.get(controlKey(kind, name)) ?? OPEN;
  }

  /** Of a shutdown and a hold the shutdown counts: a refusal loses nothing. */
  inputOf(route: Route): ControlState {
    return this.#strongest(route, "input", "shutDown", "held");
  }

  /** Of a shutdown and a hold the hold counts: it gives up no message. */
  scheduleOf(application: string): ControlState {
    return this.#strongest({ application }, "schedule", "held", "shutDown");
  }

  outputOf(terminal: string): ControlState {
    return this.#strongest({ terminal }, "schedule", "shutDown", "held");
  }

  holds(route: Route & { application: string }): boolean {
    return this.inputOf(route) === "held" || this.scheduleOf(route.application) === "held";
  }

  checkInput(route: Route): void {
    if (this.inputOf(route) === "shutDown") throw this.refusal(route, "input");
  }

  /** The error for a message that meets a shutdown. */
  refusal({ application, terminal }: Route, side: ControlSide): SyncpointError {
    const route = side === "input" || !application ? { application, terminal } : { application };
    const key = this.#keysOf(route).find((it) => this.#states.get(it)?.[side] === "shutDown");
    const message = `The ${side} of the ${key} is shut down. Try again once it is released.`;

    return new SyncpointError("DCMCFRTN_71002", message);
  }

  async set(target: ControlTarget, side: ControlSide | "both", state: ControlState): Promise<void> {
    const { system, transactions, log } = this.#monitor;
    const [kind, name] = parseTarget(target);
    const change = Object.fromEntries(parseSides(side).map((it) => [it, state]));
    const key = controlKey(kind, name);

    await this.start();

    // What the system no longer has can still be released.
    if (!this.#states.has(key)) checkTarget(system.messaging, kind, name);

    await transactions.run(async (transaction) => {
      const states = { ...((await stored.get(transaction.records, key)) ?? OPEN), ...change };
      const isOpen = states.input === "open" && states.schedule === "open";

      if (isOpen) await stored.delete(transaction.records, key);
      else await stored.put(transaction.records, key, states);

      transaction.onCommitted(() => {
        if (isOpen) this.#states.delete(key);
        else this.#states.set(key, states);

        log("info", `The ${key} has changed its state.`, { ...states });
        this.#onChanged();
      });
    });
  }

  /** Keeps a message that expects a reply waiting while it is held. */
  async awaitRelease(route: Route & { application: string }, limitMs: number): Promise<void> {
    const { clock } = this.#monitor;
    const { promise, resolve } = Promise.withResolvers<void>();
    const subject = `Messages for "${route.application}"`;

    if (this.#waiting.size >= MAX_WAITING) {
      throw new SyncpointError("DCMCFRTN_71003", `${subject} are held, and too many are waiting.`);
    }

    const look = (): void => {
      if (!this.holds(route) || this.#monitor.isStopping) resolve();
    };
    const late = (): Error =>
      new SyncpointError("DCRPCER_TIMED_OUT", `${subject} were held for ${limitMs} ms.`);

    this.#waiting.add(look);
    look();

    try {
      await withinTime(clock, limitMs, promise, late);
    } finally {
      this.#waiting.delete(look);
    }

    this.#monitor.checkServing();
    this.checkInput(route);
  }

  wakeWaiting(): void {
    for (const look of this.#waiting) look();
  }

  async #load(): Promise<void> {
    for await (const page of pagesOf(stored, this.#monitor.database)) {
      for (const [key, states] of page) this.#states.set(key, states);
    }
  }

  #strongest(
    route: Route,
    side: ControlSide,
    first: ControlState,
    second: ControlState,
  ): ControlState {
    if (this.#states.size === 0) return "open";

    const states = this.#keysOf(route).map((key) => this.#states.get(key)?.[side]);
    return [first, second].find((state) => states.includes(state)) ?? "open";
  }

  #keysOf({ application, terminal }: Route): string[] {
    const { messaging } = this.#monitor.system;
    const names: [TargetKind, string | undefined][] = [
      ["application", application],
      ["group", application && messaging.applications.get(application)?.group],
      ["terminal", terminal],
      ["terminal", terminal && messaging.findTerminal(terminal)?.name],
    ];

    return names.flatMap(([kind, name]) => (name ? [controlKey(kind, name)] : []));
  }
}
