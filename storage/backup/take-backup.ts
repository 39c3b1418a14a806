/**
 * Copies a database while it commits, with no lock and whatever its store is.
 *
 * Invariants:
 * - Every commit since the start is in the backup, after any page that was read before it. So a
 *   replay in order gives each record's last value, and the state of one moment: the end.
 * - The end mark is written only once that state is on disk.
 */
import type { Clock } from "../../protocol/clock.ts";
import { encodeTrusted } from "../../protocol/codec/msgpack.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { ChangeSet } from "../changes/change-set.ts";
import type { Database } from "../database.ts";
import { type BatchItems, encodeBatch } from "../journal/batch.ts";
import { FORMAT_VERSION } from "../store.ts";
import { walk } from "../walk.ts";
import { type Frame, writeFrames } from "./frames.ts";
import type { Label } from "./inventory.ts";

/** How much may be committed while the reader takes nothing. */
const MAX_BACKLOG_BYTES = 256 << 20;

export interface BackupOptions {
  /** Copies only this space. */
  space?: string;
  /** The system's tables and queues. Nothing else tells of those that are empty. */
  declared?: readonly Label[];
}

export interface BackupHeader extends BackupOptions {
  format: number;
}

export interface BackupEnd {
  /** The moment whose state the backup holds. */
  takenAt: Date;
}

/** Gives the bytes of a backup: of everything, or of one space. */
export function takeBackup(
  database: Database,
  clock: Clock,
  options: BackupOptions = {},
): AsyncGenerator<Uint8Array> {
  return writeFrames(framesOf(database, clock, options));
}

async function* framesOf(
  database: Database,
  clock: Clock,
  options: BackupOptions,
): AsyncGenerator<Frame> {
  const only = options.space;
  const backlog = new Backlog(database, only);

  try {
    const spaces = only === undefined ? await database.spaces() : [only];
    const header: BackupHeader = { format: FORMAT_VERSION, ...options };
    yield { kind: "header", body: encodeTrusted(header) };

    for (const space of spaces) {
      for await (const page of walk(database, space)) {
        yield backlog.after(page.flatMap(({ key, value }) => [space, key, value]));
      }
    }

    const last = backlog.after([]);
    const end: BackupEnd = { takenAt: new Date(clock.now()) };

    backlog.stop();
    await database.synced();
    yield last;
    yield { kind: "end", body: encodeTrusted(end) };
  } finally {
    backlog.stop();
  }
}

/** The commits that the backup does not hold yet. */
class Backlog {
  readonly stop: () => void;
  #changes: ChangeSet | undefined = new ChangeSet();

  constructor(database: Database, only: string | undefined) {
    this.stop = database.watch((changes) => {
      changes.forEach((space, key, value) => {
        if (only === undefined || space === only) this.#changes?.set(space, key, value);
      });
      if ((this.#changes?.bytes ?? 0) <= MAX_BACKLOG_BYTES) return;

      this.#changes = undefined;
      this.stop();
    });
  }

  /** Makes a batch of `items` and, after them, all that it holds. */
  after(items: BatchItems): Frame {
    if (!this.#changes) {
      const message = "The backup fell too far behind the commits. Write it to a faster place.";
      throw new SyncpointError("BACKUP_FAILED", message);
    }

    this.#changes.forEach((space, key, value) => void items.push(space, key, value));
    this.#changes = new ChangeSet();

    return { kind: "batch", body: encodeBatch(items) };
  }
}
