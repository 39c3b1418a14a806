import type { Awaitable } from "../protocol/awaitable.ts";
import type { Change } from "./changes/change-set.ts";
import type { Slice } from "./changes/overlay-page.ts";
import type { LockMode } from "./locks/lock.ts";
import type { Page } from "./store.ts";

/** `"none"` takes no lock, and sees the last committed value or the transaction's own. */
export type ReadLock = LockMode | "none";

/**
 * One transaction's view of the database. Tables, queues and everything else that commits are
 * built on it. Its arguments and results are plain data, so it can be served across threads.
 */
export interface Records {
  get(space: string, key: string, lock: ReadLock): Awaitable<Uint8Array | undefined>;
  /** Locks the key for update, and sets or deletes its record. */
  put(space: string, key: string, value: Change): Awaitable<void>;
  /** Reads the start of a page, and locks the range that it covers. */
  slice(space: string, page: Page, lock: ReadLock): Promise<Slice>;
}
