/**
 * What this node has decided, and who has still to hear it.
 *
 * Invariants:
 * - A decision to commit is written in the same commit as the transaction's own changes.
 * - No participant hears of it before it is synced, and it is kept until each has confirmed it.
 * - A rollback is not written: a transaction that is neither undecided nor logged has rolled back.
 *   So a crash before the sync rolls everything back, and a crash after it commits everything.
 */
import { messageOf, SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import type { ChangeSet } from "../../../storage/changes/change-set.ts";
import { Ledger } from "../../../storage/ledger.ts";
import type { Monitor } from "../../node/monitor.ts";
import { Repeater } from "../../supervision/repeater.ts";
import type { Outcome, Participant } from "./participant.ts";

const RETRY_MS = 250;
const RECOVERY_MS = 2000;

/** By transaction: the names of the participants that prepared it. */
const decisions = new Ledger<string[]>("transactions:decisions");

/** A commit that some participants have not confirmed. */
export interface UnconfirmedCommit {
  id: string;
  participants: string[];
}

export class DecisionLog {
  readonly #monitor: Monitor;
  readonly #participants = new Map<string, Participant>();
  readonly #undecided = new Set<string>();
  readonly #unconfirmed = new Map<string, Set<string>>();
  /** The commits that are being announced now, which a retry leaves alone. */
  readonly #announcing = new Set<string>();
  readonly #retries: Repeater;
  readonly #recoveries: Repeater;

  constructor(monitor: Monitor) {
    this.#monitor = monitor;
    this.#retries = new Repeater(monitor, RETRY_MS, () => this.#retry());
    this.#recoveries = new Repeater(monitor, RECOVERY_MS, () => this.#recoverAll());
  }

  async open(): Promise<void> {
    for (const [id, names] of await decisions.all(this.#monitor.database)) {
      this.#unconfirmed.set(id, new Set(names));
      this.#retries.schedule(0);
    }
  }

  close(): void {
    this.#retries.stop();
    this.#recoveries.stop();
  }

  /** Makes a participant known. What a crash left prepared in it is settled in the background. */
  register(participant: Participant): void {
    this.#participants.set(participant.name, participant);
    if (participant.recover) this.#recoveries.schedule(0);
  }

  /** A participant that is known to be registered. */
  participant(name: string): Participant {
    return this.#participants.get(name) as Participant;
  }

  unconfirmed(): UnconfirmedCommit[] {
    return [...this.#unconfirmed].map(([id, names]) => ({ id, participants: [...names] }));
  }

  /** A commit may leave the node only after the next sync. */
  outcomeOf(id: string): Outcome | "undecided" {
    if (this.#unconfirmed.has(id)) return "commit";
    return this.#undecided.has(id) ? "undecided" : "rollback";
  }

  /** Keeps recovery away from a transaction until `commit` or `rollback`. */
  begin(id: string): void {
    this.#undecided.add(id);
  }

  /**
   * Commits the transaction here, in this turn, and then in the participants that prepared it.
   * It resolves when each has been tried once. Those that failed are tried again later.
   */
  commit(id: string, names: string[], writes: ChangeSet, apply: () => void): Promise<void> {
    if (names.length > 0) decisions.put(writes, id, names);
    apply();
    this.#undecided.delete(id);
    if (names.length === 0) return Promise.resolve();

    this.#unconfirmed.set(id, new Set(names));
    return this.#announce(id);
  }

  /** Tells each participant once. One that does not hear it is put right by recovery. */
  rollback(id: string, names: Iterable<string>): void {
    this.#undecided.delete(id);

    for (const name of names) {
      const told = this.#participants.get(name)?.rollback(id);
      told?.catch(() => {});
    }
  }

  async #announce(id: string): Promise<void> {
    const { database } = this.#monitor;
    const waiting = this.#unconfirmed.get(id) as Set<string>;

    this.#announcing.add(id);
    await database.synced();

    await Promise.all([...waiting].map((name) => this.#tell(id, name, waiting)));
    this.#announcing.delete(id);

    if (waiting.size > 0) {
      this.#retries.schedule();
    } else {
      this.#unconfirmed.delete(id);
      if (!this.#monitor.isStopping) decisions.drop(database, id);
    }
  }

  /** Takes the participant off `waiting` if it answers. The commit stands even if it disagrees. */
  async #tell(id: string, name: string, waiting: Set<string>): Promise<void> {
    const participant = this.#participants.get(name);
    if (!participant) return;

    try {
      await participant.commit(id);
    } catch (error) {
      if (!(error instanceof SyncpointError && error.code === "DCTRNER_HEURISTIC")) return;

      this.#monitor.log("error", error.message, { transaction: id, participant: name });
    }

    waiting.delete(name);
  }

  #retry(): boolean {
    for (const id of this.#unconfirmed.keys()) {
      // Only a failed sync rejects, and that stops the node.
      if (!this.#announcing.has(id)) this.#announce(id).catch(() => {});
    }

    return false;
  }

  /** It goes on for good, because a prepare that was under way at a crash may land late. */
  async #recoverAll(): Promise<boolean> {
    await Promise.all([...this.#participants.values()].map((it) => this.#recover(it)));
    return true;
  }

  async #recover(participant: Participant): Promise<void> {
    try {
      const prepared = (await participant.recover?.()) ?? [];
      const abandoned = prepared.filter((id) => this.outcomeOf(id) === "rollback");

      // A node whose store has failed, or has been taken over, no longer knows what was decided.
      await this.#monitor.database.synced();
      for (const id of abandoned) if (!this.#monitor.isStopping) await participant.rollback(id);
    } catch (error) {
      if (this.#monitor.isStopping) return;
      this.#monitor.log("warn", `Cannot recover ${participant.name} yet: ${messageOf(error)}`);
    }
  }
}
