import { encode } from "../../protocol/codec/msgpack.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { quote } from "../../protocol/names.ts";
import { checkOptions, type Rules, rules } from "../../protocol/options.ts";
import { type LockOptions, lockRules } from "../../storage/tables/table.ts";
import { OperatingContext } from "../operations/operating-context.ts";
import type { JournalEntry, JournalQuery } from "./user-journal.ts";

export interface JournalOptions {
  /** From 0, the default, to 255. What it means is up to the application. */
  code?: number;
}

const journalRules: Rules<JournalOptions> = { code: rules.wholeNumber(0, 255) };

const MAX_RESOURCE_LENGTH = 256;

/** The layer of `ctx` for named locks and the user journal. */
export class ResourceContext extends OperatingContext {
  /**
   * Locks a name of the application's choosing, on this node, until the transaction ends.
   *
   * @example
   * await ctx.lock(`printer/${id}`);
   */
  lock(resource: string, options: LockOptions = {}): Promise<void> {
    return this.scope.operate(() => {
      checkResource(resource);
      checkOptions("ctx.lock", options, lockRules, "DCLCKER_PARAM");

      const { mode = "update", wait = true } = options;
      return this.scope.port.perform("lockResource", { resource, mode, wait });
    });
  }

  /** Tells whether `lock` would succeed now without a wait. It takes no lock. */
  canLock(resource: string, options: Pick<LockOptions, "mode"> = {}): Promise<boolean> {
    return this.scope.operate(() => {
      checkResource(resource);
      checkOptions("ctx.canLock", options, { mode: lockRules.mode }, "DCLCKER_PARAM");

      const { mode = "update" } = options;
      return this.scope.port.perform("canLockResource", { resource, mode });
    });
  }

  /** Gives up a named lock before the transaction ends, whichever of its branches took it. */
  unlock(resource: string): Promise<void> {
    return this.scope.operate(() => {
      checkResource(resource);
      return this.scope.port.perform("unlockResources", { resource });
    });
  }

  /** Gives up all of the transaction's named locks. Its locks on records stay. */
  unlockAll(): Promise<void> {
    return this.scope.operate(() => this.scope.port.perform("unlockResources", {}));
  }

  /**
   * Adds an entry to the user journal, and gives its sequence. A rollback does not take it back.
   *
   * @example
   * await ctx.journal({ refused: order.id }, { code: 7 });
   */
  journal(body: unknown, options: JournalOptions = {}): Promise<number> {
    const { scope } = this;

    return scope.operate(() => {
      checkOptions("ctx.journal", options, journalRules, "DCJNLER_PARAM");
      if (body === undefined)
        throw new SyncpointError("DCJNLER_SHORT", "ctx.journal needs a body.");

      const bytes = encode(body, "The entry");
      const limit = scope.system.limits.messageBytes;

      if (bytes.length > limit) {
        const message = `The entry has ${bytes.length} bytes, and limits.messageBytes is ${limit}.`;
        throw new SyncpointError("DCJNLER_LONG", message);
      }

      return scope.port.perform("appendJournal", { code: options.code ?? 0, body: bytes });
    });
  }

  /** Gives a page of the user journal, oldest first. An empty page is the end. */
  readJournal(query: JournalQuery = {}): Promise<JournalEntry[]> {
    return this.scope.operate(() => this.scope.port.perform("readJournal", query));
  }

  /** Deletes the user journal's entries up to a sequence, at once and for good. Gives their count. */
  trimJournal(through: number): Promise<number> {
    return this.scope.operate(() => this.scope.port.perform("trimJournal", through));
  }
}

function checkResource(name: string): void {
  const isText = typeof name === "string" && name.isWellFormed();
  if (isText && name.length > 0 && name.length <= MAX_RESOURCE_LENGTH) return;

  const message = `A lock's name is text of 1 to ${MAX_RESOURCE_LENGTH} characters, not ${quote(name)}.`;
  throw new SyncpointError("DCLCKER_PARAM", message);
}
