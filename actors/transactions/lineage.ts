import type { Peer } from "../../protocol/gateway.ts";
import type { Transaction } from "./transaction.ts";

/** What a rerun keeps of the runs before it. */
export interface Lineage {
  /** Given if the transaction began on another node. */
  id?: string;
  age: number;
  /** By the clock's `elapsed`. */
  startedAt: number;
  updatedBefore?: ReadonlySet<string>;
  /** Set once a rerun would repeat work that has committed. */
  isPastRerun?: boolean;
  /** The transaction from which this one was called, as an outside call. */
  patron?: Transaction;
  /** The handler that made that call. */
  calledBy?: string;
  /** The client whose request led to it. */
  peer?: Peer;
  /** The span that led to it, while tracing is on. */
  traceparent?: string;
  /** A test runs as usual, and is rolled back in place of its commit. */
  isTest?: boolean;
}
