import { checkMsgpack } from "../../protocol/codec/check-msgpack.ts";
import { decode } from "../../protocol/codec/msgpack.ts";
import { messageOf } from "../../protocol/errors/syncpoint-error.ts";
import { quote } from "../../protocol/names.ts";
import type { Database } from "../database.ts";
import { decodeKey, type Key } from "../keys/key.ts";
import type { Entry } from "../store.ts";
import { walk } from "../walk.ts";

const MAX_FAULTS = 20;

export interface CatalogEntry {
  /** `"internal"` is a space of the monitor's own records. */
  kind:
    | "table"
    | "file"
    | "counter"
    | "index"
    | "input queue"
    | "output queue"
    | "dead letters"
    | "internal";
  name: string;
  records: number;
  /** The size of their keys and values. */
  bytes: number;
}

export interface CheckReport {
  records: number;
  /** The first few. */
  faults: string[];
}

type Kind = CatalogEntry["kind"];

/** What an entry of the catalog is called. */
export type Label = [kind: Kind, name: string];

const KIND_BY_PREFIX: Record<string, Kind> = {
  tam: "table",
  dam: "file",
  counter: "counter",
  index: "index",
};

const ORDER: Kind[] = [
  ...Object.values(KIND_BY_PREFIX),
  "input queue",
  "output queue",
  "dead letters",
  "internal",
];

/** A message that waits behind another, or for its time, lies apart from the ready ones. */
const MESSAGE_SPACES = new Set([
  "mcf:ready",
  "mcf:behind",
  "mcf:retries",
  "mcf:parked",
  "mcf:timers",
]);
const OUTPUT_SPACES = new Set(["mcf:outputs", "mcf:priority"]);

interface StoredMessage {
  application?: string;
  waiting?: { message: StoredMessage };
}

/** Sizes everything that is stored, and what is `declared` even if it is empty. */
export async function catalogOf(
  database: Database,
  declared: readonly Label[] = [],
): Promise<CatalogEntry[]> {
  const entries = new Map<string, CatalogEntry>();

  const entryOf = ([kind, name]: Label): CatalogEntry => {
    const entry = entries.get(`${kind} ${name}`) ?? { kind, name, records: 0, bytes: 0 };

    entries.set(`${kind} ${name}`, entry);
    return entry;
  };

  for (const label of declared) entryOf(label);

  for (const space of await database.spaces()) {
    const label = labelOf(space);

    for await (const page of walk(database, space)) {
      for (const record of page) {
        const entry = entryOf(queueOf(space, record) ?? label);

        entry.records++;
        entry.bytes += record.key.length + record.value.length;
      }
    }
  }

  return [...entries.values()].sort(
    (one, other) =>
      ORDER.indexOf(one.kind) - ORDER.indexOf(other.kind) || (one.name < other.name ? -1 : 1),
  );
}

/** Reads every record, and decodes those of the users' tables. */
export async function checkRecords(database: Database): Promise<CheckReport> {
  const report: CheckReport = { records: 0, faults: [] };

  for (const space of await database.spaces()) {
    const [kind, name] = labelOf(space);

    for await (const page of walk(database, space)) {
      report.records += page.length;

      for (const { key, value } of page) {
        try {
          if (kind === "table" || kind === "file") decodeKey(key);
          if (kind === "table") checkMsgpack(value, 0);
        } catch (error) {
          if (report.faults.length === MAX_FAULTS) continue;
          report.faults.push(
            `The record ${quote(key)} of "${name}" is damaged: ${messageOf(error)}`,
          );
        }
      }
    }
  }

  return report;
}

export function labelOf(space: string): Label {
  if (space === "mcf:dead-letters") return ["dead letters", "dead-letters"];

  const [prefix = ""] = space.split(":");
  const kind = KIND_BY_PREFIX[prefix];

  return kind ? [kind, space.slice(prefix.length + 1)] : ["internal", space];
}

function queueOf(space: string, { key, value }: Entry): Label | undefined {
  if (OUTPUT_SPACES.has(space)) return ["output queue", String(decodeKey<Key[]>(key)[0])];
  if (!MESSAGE_SPACES.has(space)) return undefined;

  const stored = decode<StoredMessage>(value);
  const { application } = stored.waiting?.message ?? stored;

  return application === undefined ? undefined : ["input queue", application];
}
