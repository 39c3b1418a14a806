/** `"read-only"` ends the participant's share at once: it had nothing to commit. */
export type Vote = "prepared" | "read-only";

export type Outcome = "commit" | "rollback";

/**
 * Something outside this node's store that commits with it: a database, or another node.
 * One object serves all transactions, and `id` is the transaction's.
 */
export interface Participant {
  /** It is written to the decision log, so it must be the same after a restart. */
  readonly name: string;
  /** Promises to commit, even after a crash. To vote no, it throws. */
  prepare(id: string): Promise<Vote>;
  /**
   * Commits what is prepared, durably. It is repeated until it succeeds, so an unknown `id` is no
   * error. It throws `DCTRNER_HEURISTIC` if an operator has forced a rollback.
   */
  commit(id: string): Promise<void>;
  /** May come at any time, also during `prepare`, and more than once. An unknown `id` is no error. */
  rollback(id: string): Promise<void>;
  /**
   * The transactions that it holds prepared for this node, and for no other. It is asked now and
   * then. A participant that asks for their outcomes by itself needs none.
   */
  recover?(): Promise<string[]>;
  /** A hint that picks the only writer. Without it the participant is taken to have written. */
  hasWritten?(id: string): boolean;
  /**
   * Commits in one phase, when nothing else was written. It throws `DCTRNER_HAZARD` if it cannot
   * tell whether it committed. Any other error means that it did not.
   */
  commitAlone?(id: string): Promise<void>;
}
