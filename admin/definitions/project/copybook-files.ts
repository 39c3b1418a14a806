import { parse } from "node:path";
import { Names } from "../../../protocol/records/generate/names.ts";
import { readLayouts } from "../../../protocol/records/parse-layouts.ts";
import { SourceError } from "../../../protocol/text/source-error.ts";
import { recordsModule } from "../../stubs/records-module.ts";
import type { Report } from "../plan/report.ts";

const COPYBOOK = /\.(?:cpy|cbl|cob)$/i;

/** A module of typed records for each copybook among `paths`. */
export function copybookFiles(paths: readonly string[], report: Report): Map<string, string> {
  const names = new Names((name) => name.toLowerCase());
  const files = new Map<string, string>();

  for (const path of paths.filter((it) => COPYBOOK.test(it))) {
    const file = `records/${names.for(parse(path).name)}.ts`;

    try {
      files.set(file, recordsModule(readLayouts(path)).text);
      report.noteFile(path, true, `its records are in ${file}`);
    } catch (error) {
      // A fragment that only makes sense inside another copybook must not stop the import.
      if (!(error instanceof SourceError)) throw error;
      report.noteFile(path, false, error.message);
    }
  }

  return files;
}
