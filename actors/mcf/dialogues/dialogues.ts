/**
 * The dialogues of `cont` applications: one at most for each terminal.
 *
 * A terminal's messages take turns, so a step needs no lock while its handler runs. What the step
 * changes stays in memory, and is written by the transaction's commit or not at all.
 */
import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import { Collection } from "../../../storage/collection.ts";
import { Alarms } from "../../node/alarms.ts";
import type { Monitor } from "../../node/monitor.ts";
import type { Transaction } from "../../transactions/transaction.ts";
import type { Application } from "../mhp.ts";

export const DEFAULT_DIALOGUE_BYTES = 64 << 10;

const DEFAULT_IDLE_MS = 30 * 60_000;

interface StoredDialogue {
  /** The application that the terminal's next `cont` message goes to. */
  next: string;
  data: Uint8Array | undefined;
  expiresAt: number;
}

/** What a handler has made of its dialogue so far. */
export interface DialogueChange {
  data?: Uint8Array;
  next?: string;
  isEnded?: boolean;
}

/** A message's place in a dialogue, as it was when the message got its turn. */
export interface Turn {
  readonly terminal: string;
  readonly application: Application;
  readonly before: StoredDialogue | undefined;
}

interface Step extends Turn {
  change: DialogueChange;
}

const dialogues = new Collection<string, StoredDialogue>("mcf:dialogues");

export class Dialogues {
  readonly expiries: Alarms<null>;
  readonly #monitor: Monitor;
  readonly #steps = new Map<string, Step>();

  constructor(monitor: Monitor) {
    this.#monitor = monitor;
    this.expiries = new Alarms(monitor, {
      name: "The sweeper of idle dialogues",
      space: "mcf:dialogue-expiries",
      slackMs: 1000,
      onDue: ({ records }, _, terminal) => dialogues.delete(records, terminal as string),
    });
  }

  /** The terminal's dialogue, unless it has been idle too long or its next application is gone. */
  async find(terminal: string): Promise<StoredDialogue | undefined> {
    const { database, clock, system } = this.#monitor;
    const dialogue = await dialogues.peek(database, terminal);

    if (!dialogue || dialogue.expiresAt <= clock.now()) return undefined;
    return system.messaging.applications.get(dialogue.next)?.type === "cont" ? dialogue : undefined;
  }

  /** A message for `named` goes on with the terminal's dialogue, or else begins one. */
  async turnOf(terminal: string | undefined, named: Application): Promise<Turn> {
    if (terminal === undefined) {
      const message = `"${named.name}" holds a dialogue, so its messages must name their terminal.`;
      throw new SyncpointError("DCMCFRTN_72016", message);
    }

    const { messaging } = this.#monitor.system;
    const before = await this.find(terminal);

    return {
      terminal,
      before,
      application: before ? messaging.application(before.next, "host") : named,
    };
  }

  /** Runs `deliver` as the step that takes this turn. */
  async step(
    transaction: Transaction,
    turn: Turn,
    deliver: () => Promise<Uint8Array>,
  ): Promise<Uint8Array> {
    const { terminal } = turn;
    const step: Step = { ...turn, change: {} };
    this.#steps.set(terminal, step);

    try {
      const reply = await deliver();

      transaction.beforeCommit(() => this.#save(transaction, step));
      return reply;
    } finally {
      this.#steps.delete(terminal);
    }
  }

  /** The dialogue as the running step sees it. */
  read(terminal: string): DialogueChange {
    const step = this.#steps.get(terminal);
    return { data: step?.before?.data, ...step?.change };
  }

  change(transaction: Transaction, terminal: string, change: DialogueChange): void {
    const step = this.#steps.get(terminal);
    if (!step) return;

    step.change = { ...step.change, ...change };

    // A handler outlives a rollback of its own.
    transaction.onRolledBack(() => {
      step.change = {};
    });
  }

  async remove(transaction: Transaction, terminal: string): Promise<boolean> {
    const dialogue = await dialogues.get(transaction.records, terminal);
    if (!dialogue) return false;

    await dialogues.delete(transaction.records, terminal);
    await this.expiries.clear(transaction, dialogue.expiresAt, terminal);
    return true;
  }

  async #save(transaction: Transaction, step: Step): Promise<void> {
    const { terminal, application, before, change } = step;
    const { name, idleMs = DEFAULT_IDLE_MS } = application;
    const { next = name, data = before?.data, isEnded } = change;
    const expiresAt = this.#monitor.clock.now() + idleMs;

    await this.remove(transaction, terminal);
    if (isEnded) return;

    await dialogues.put(transaction.records, terminal, { next, data, expiresAt });
    await this.expiries.set(transaction, expiresAt, terminal, null);
  }
}
