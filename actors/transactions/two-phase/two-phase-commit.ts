/**
 * The commit of one transaction that has participants: presumed-abort two-phase commit.
 *
 * Invariants:
 * - Until every vote is in, anything may roll the transaction back.
 * - A bound transaction has given its outcome to someone else: to its only writer, or to a
 *   coordinator on another node. Nothing here rolls it back, so its locks stay.
 */
import { isFailure } from "../../../protocol/errors/problem.ts";
import { messageOf, SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import type { Transaction } from "../transaction.ts";
import type { DecisionLog } from "./decision-log.ts";
import type { Participant } from "./participant.ts";

/** The transaction's share on this node. */
export interface LocalShare {
  /** Throws unless it can still commit. */
  check(): void;
  /** Commits it, in this turn. */
  apply(): void;
}

export class TwoPhaseCommit {
  readonly #id: string;
  readonly #transaction: Transaction;
  readonly #local: LocalShare;
  readonly #log: DecisionLog;
  /** The names of the participants that still have a share. */
  readonly #names = new Set<string>();
  #role: "coordinator" | "subordinate" = "coordinator";
  #state: "open" | "bound" | "rolledBack" = "open";

  constructor(transaction: Transaction, local: LocalShare) {
    this.#id = transaction.id;
    this.#local = local;
    this.#transaction = transaction;
    this.#log = transaction.monitor.decisions;

    transaction.checkActive();
    this.#log.begin(this.#id);
  }

  get isBound(): boolean {
    return this.#state === "bound";
  }

  /** Whether any participant has something to commit. */
  get hasWritten(): boolean {
    return this.isBound || this.#writers().length > 0;
  }

  get participants(): string[] {
    return [...this.#names];
  }

  /** Has the transaction commit with `participant`. Call it before any work is done there. */
  enlist(participant: Participant): void {
    this.#transaction.checkActive();

    if (this.#log.participant(participant.name) !== participant) this.#log.register(participant);
    this.#names.add(participant.name);
  }

  /** The first phase alone, for a coordinator on another node. It leaves the transaction bound. */
  prepare(): Promise<void> {
    this.#role = "subordinate";
    return this.#transaction.commit();
  }

  /** Binds a transaction that was prepared before a restart. */
  resume(names: readonly string[]): void {
    for (const name of names) this.#names.add(name);
    this.#state = "bound";
  }

  /** Goes on from `Transaction.commit`, once this node's own share is ready. */
  async conclude(): Promise<void> {
    const writer = this.#soleWriter();

    await this.#collectVotes(this.participants.filter((name) => name !== writer?.name));
    if (writer && this.#names.size === 1) return this.#leaveTo(writer);
    if (writer) await this.#collectVotes([writer.name]);

    this.#local.check();

    if (this.#role === "subordinate") this.#state = "bound";
    else await this.commit();
  }

  /** The second phase. The commit is visible on this node before it returns. */
  commit(): Promise<void> {
    return this.#log.commit(
      this.#id,
      this.participants,
      this.#transaction.writes,
      this.#local.apply,
    );
  }

  /** Rolls the transaction back, even if it is bound. */
  abort(error: Error): void {
    this.#state = "open";
    this.#transaction.rollback(error);
  }

  onRolledBack(): void {
    this.#state = "rolledBack";
    this.#log.rollback(this.#id, this.#names);
  }

  #writers(): Participant[] {
    return this.participants
      .map((name) => this.#log.participant(name))
      .filter((participant) => participant.hasWritten?.(this.#id) ?? true);
  }

  #soleWriter(): Participant | undefined {
    if (this.#role === "subordinate" || !this.#transaction.writes.isEmpty) return undefined;

    const [writer, other] = this.#writers();
    return writer?.commitAlone && !other ? writer : undefined;
  }

  async #collectVotes(names: string[]): Promise<void> {
    const ask = async (name: string): Promise<void> => {
      try {
        const vote = await this.#log.participant(name).prepare(this.#id);
        if (vote === "read-only") this.#names.delete(name);
      } catch (error) {
        throw this.#refusal(name, error);
      }
    };

    await Promise.all(names.map(ask));
  }

  async #leaveTo(writer: Participant): Promise<void> {
    // What the writer commits may rest on what was read here.
    await this.#transaction.database.synced();
    this.#local.check();
    this.#state = "bound";

    try {
      await writer.commitAlone?.(this.#id);
    } catch (error) {
      this.#state = "open";
      throw this.#refusal(writer.name, error);
    }

    this.#names.clear();
    await this.commit();
  }

  /** A deadlock in a participant is one of the whole transaction, which is then rerun. */
  #refusal(name: string, error: unknown): Error {
    const { monitor } = this.#transaction;
    const isDeadlock = error instanceof SyncpointError && error.code === "DCLCKER_DLOCK";

    if (isDeadlock && this.#state === "open") this.#transaction.sacrifice(true);
    if (isFailure(error)) return error;

    monitor.log("warn", `${name} refused to commit: ${messageOf(error)}`, {
      transaction: this.#id,
    });

    const message = `The transaction was rolled back, since ${name} refused to commit. The node's log has the cause.`;
    return new SyncpointError("DCTRNER_ROLLBACK", message, { cause: error });
  }
}
