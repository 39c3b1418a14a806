import type { Awaitable } from "../../protocol/awaitable.ts";
import type { Change } from "../changes/change-set.ts";
import type { Slice } from "../changes/overlay-page.ts";
import type { LockMode } from "../locks/lock.ts";
import type { ReadLock } from "../records.ts";
import type { Page } from "../store.ts";
import type { TableStatus } from "./status.ts";

/** A change to one record, and what must be true of the record for it to be made. */
export interface Edit {
  key: string;
  value: Change;
  /** `"locked"` is by this transaction, for update. `"read"` is both present and locked. */
  expect?: "absent" | "present" | "locked" | "read";
  /** What `value` was worked out from. If the record is no longer this, the edit is left out. */
  basis?: Change;
}

/**
 * What a table asks of the monitor, beyond plain reads and writes. Arguments and results are
 * plain data, since the handler may be in another thread.
 */
export interface TableRequests {
  get(args: { space: string; key: string; lock: ReadLock }): Awaitable<Uint8Array | undefined>;
  slice(args: { space: string; page: Page; lock: ReadLock }): Promise<Slice>;
  /** Makes all of the edits or none, and gives what each record was before. */
  edit(edits: Edit[]): Promise<Change[]>;
  cancelRead(keys: string[]): void;
  lock(mode: LockMode): Promise<void>;
  /** Takes that many numbers from a counter, and gives the first. */
  take(count: number): Promise<number>;
  hold(isHeld: boolean): Promise<void>;
  status(nothing: null): Promise<TableStatus>;
}

export type RequestName = keyof TableRequests;
export type RequestArguments<Name extends RequestName> = Parameters<TableRequests[Name]>[0];
export type Answer<Name extends RequestName> = Awaited<ReturnType<TableRequests[Name]>>;

export interface TableRequest {
  table: string;
  name: RequestName;
  args: unknown;
  /** Whether to wait for locks. */
  wait: boolean;
}

export function isSameChange(one: Change, other: Change): boolean {
  if (one === other || !one || !other) return one === other;
  return one.length === other.length && one.every((byte, index) => byte === other[index]);
}
