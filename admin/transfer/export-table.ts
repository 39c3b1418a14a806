import { decode } from "../../protocol/codec/msgpack.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { quote } from "../../protocol/names.ts";
import { type Label, labelOf } from "../../storage/backup/inventory.ts";
import type { Database } from "../../storage/database.ts";
import { decodeKey } from "../../storage/keys/key.ts";
import { walk } from "../../storage/walk.ts";
import { writeWhole } from "../operator/files.ts";
import { liveOrOffline, withBackup, withDatabase } from "../operator/offline.ts";
import { count, print, show } from "../operator/output.ts";
import { withProgress } from "../operator/progress.ts";
import type { NodeFlags } from "../operator/remote-node.ts";
import type { Row } from "./table-shape.ts";
import { writeCsv, writeJsonLines } from "./write-rows.ts";

interface ExportFlags extends NodeFlags {
  format?: "csv" | "jsonl";
  from?: string;
  force?: boolean;
}

type Sink = (text: string) => Promise<void>;

export async function exportTable(name: string, file = "-", flags: ExportFlags): Promise<void> {
  const format = flags.format ?? (/\.csv$/i.test(file) ? "csv" : "jsonl");
  let records = 0;

  const write = async (
    sink: Sink,
    database: Database,
    declared: readonly Label[] = [],
  ): Promise<void> => {
    const space = await spaceOf(name, database, declared);

    async function* pages(): AsyncGenerator<Row[]> {
      records = 0;

      for await (const page of walk(database, space)) {
        records += page.length;
        yield page.map(({ key, value }) => ({
          key: decodeKey(key),
          value: space.startsWith("dam:") ? value : decode(value),
        }));
      }
    }

    for await (const text of (format === "csv" ? writeCsv : writeJsonLines)(pages))
      await sink(text);
  };

  // A live table is copied first, so that the export holds one moment and blocks no writer.
  const exportTo = (sink: Sink): Promise<void> =>
    liveOrOffline(
      flags,
      flags.from,
      (node) =>
        withBackup(node.stream("tables.copy", { name }), "The node's copy", write.bind(null, sink)),
      (path) => withDatabase(path, write.bind(null, sink)),
    );

  if (file === "-") return exportTo((text) => print(Buffer.from(text)));

  await writeWhole(file, flags, (handle) =>
    withProgress(
      () => `Exporting: ${count(records, "record")}`,
      () => exportTo((text) => handle.writeFile(text)),
    ),
  );
  await show({ file, records }, flags, () => `Wrote ${count(records, "record")} to ${file}.`);
}

async function spaceOf(
  name: string,
  database: Database,
  declared: readonly Label[],
): Promise<string> {
  const known = [...declared, ...(await database.spaces()).map(labelOf)];
  const [kind] =
    known.find(([it, called]) => called === name && (it === "table" || it === "file")) ?? [];
  if (kind) return `${kind === "table" ? "tam" : "dam"}:${name}`;

  throw new SyncpointError("DCTAMER_UNDEF", `No table or file ${quote(name)} is stored there.`);
}
