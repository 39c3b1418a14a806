import type { Awaitable } from "../protocol/awaitable.ts";
import type { Range } from "./keys/range.ts";

/** The version of everything stored: the files, the key encoding and the monitor's own records. */
export const FORMAT_VERSION = 1;

/** A scan ends early, with the record that takes its values to this size. */
export const SCAN_BYTES = 4 << 20;

/** A stored record. Its key is encoded, and its value is opaque. */
export interface Entry {
  key: string;
  value: Uint8Array;
}

/** The first `limit` records of a range, from its low end or, in reverse, from its high end. */
export interface Page {
  range: Range;
  reverse: boolean;
  limit: number;
}

/** What a store found when it was opened. */
export interface Recovery {
  /** The sequence of the last batch that is in the tables; 0 if there is none. */
  folded: number;
  /** The batches after it, in order and without gaps. */
  batches: Uint8Array[];
}

/**
 * A journal and the tables that it is folded into. Records lie in named spaces, ordered by key.
 * The caller has at most one `append` and one `fold` under way, and reads during both.
 */
export interface Store {
  recover(): Awaitable<Recovery>;
  /** Adds the next batch to the journal. On return it survives a power cut. */
  append(sequence: number, batch: Uint8Array): Awaitable<void>;
  /**
   * Applies the batches that follow the last fold, up to the sequence `through`, to the tables,
   * all or nothing, and then drops them from the journal. Their memory is used again afterwards.
   */
  fold(batches: Uint8Array[], through: number): Promise<void>;
  /** Reads the tables alone. */
  get(space: string, key: string): Awaitable<Uint8Array | undefined>;
  scan(space: string, page: Page): Awaitable<Entry[]>;
  /** The names of the spaces in which the tables have a record. */
  spaces(): Awaitable<string[]>;
  /**
   * For a store that another process can take over: resolves if this one still owned it at some
   * moment after the call. A successful `append` shows the same.
   */
  confirm?(): Promise<void>;
  /** Has `listener` told if the store is lost between calls. */
  onLost?(listener: (error: unknown) => void): void;
  close(): Awaitable<void>;
}
