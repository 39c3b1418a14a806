import { decode } from "../../protocol/codec/msgpack.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { quote } from "../../protocol/names.ts";
import { walk } from "../../storage/backup/walk.ts";
import type { Database } from "../../storage/database.ts";
import { decodeKey } from "../../storage/keys/key.ts";
import type { TableSummary } from "../../storage/tables/status.ts";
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

  const write = async (database: Database, spaces: string[], sink: Sink): Promise<void> => {
    const space = spaceOf(name, spaces);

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
      async (node) => {
        const tables = await node.operate<TableSummary[]>("tables.list");
        const spaces = tables.map((table) => `${table.kind}:${table.name}`);

        await withBackup(node.stream("tables.copy", { name }), "The node's copy", (database) =>
          write(database, spaces, sink),
        );
      },
      (path) =>
        withDatabase(path, async (database) => write(database, await database.spaces(), sink)),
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

function spaceOf(name: string, spaces: readonly string[]): string {
  const space = [`tam:${name}`, `dam:${name}`].find((it) => spaces.includes(it));
  if (space) return space;

  throw new SyncpointError("DCTAMER_UNDEF", `No table or file ${quote(name)} is stored there.`);
}
