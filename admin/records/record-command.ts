import type { Command } from "commander";
import {
  type Layout,
  type ParseOptions,
  readLayouts,
  toCHeader,
  toCopybook,
  toTypeScript,
  toViews,
} from "../../protocol/records/index.ts";
import { pickLayout } from "../../protocol/records/pick-layout.ts";
import { flag } from "../command/flags.ts";
import { type ConvertOptions, decodeFile, encodeFile } from "./convert.ts";
import { describeLayout } from "./describe-layout.ts";
import { writeOutput } from "./output.ts";
import { dataCommand, layoutCommand } from "./record-flags.ts";

type LayoutFlags = ParseOptions & { record?: string[]; output?: string };
type DataFlags = ConvertOptions & { output?: string };

const generators = { typescript: toTypeScript, c: toCHeader, cobol: toCopybook, view: toViews };

export function addRecord(program: Command): void {
  const record = program
    .command("record")
    .description("read copybooks, VIEWs and their data files");

  layoutCommand(record, "layout", "show the offset and length of each field")
    .addOption(flag("--json", "as JSON, with one entry for each record"))
    .action((file: string, { json, ...flags }: LayoutFlags & { json?: boolean }) => {
      const layouts = layoutsIn(file, flags);
      const text = json
        ? `${JSON.stringify(layouts, null, 2)}\n`
        : layouts.map(describeLayout).join("\n");

      return writeOutput([text], flags.output);
    });

  dataCommand(record, "decode", "turn a data file into JSON Lines", "the records").action(
    (file: string, data: string, { output, ...flags }: DataFlags) =>
      writeOutput(decodeFile(file, data, flags), output),
  );

  dataCommand(record, "encode", "turn JSON Lines into a data file", "the JSON Lines")
    .addOption(flag("--overpunch", "write ASCII signs as { A-R }, not as p-y"))
    .addOption(flag("--full-binary", "let COMP hold more than its picture, as TRUNC(BIN) does"))
    .action((file: string, data: string, { output, ...flags }: DataFlags) =>
      writeOutput(encodeFile(file, data, flags), output),
    );

  layoutCommand(record, "generate", "write the records in another language")
    .addOption(
      flag("--to <language>", "what to write")
        .choices(Object.keys(generators))
        .default("typescript"),
    )
    .action((file: string, { to, ...flags }: LayoutFlags & { to: keyof typeof generators }) =>
      writeOutput([generators[to](layoutsIn(file, flags))], flags.output),
    );
}

function layoutsIn(file: string, { record, output: _, ...options }: LayoutFlags): Layout[] {
  const layouts = readLayouts(file, options);
  return record?.map((name) => pickLayout(layouts, name)) ?? layouts;
}
