import { stringifyJson } from "../../protocol/codec/json.ts";
import { charsetOf } from "../../protocol/records/charsets/charset.ts";
import { type LoadOptions, loadRecord, type RecordValue } from "../../protocol/records/index.ts";
import { describeIssue } from "../../protocol/records/record-error.ts";
import { ByteReader } from "./byte-reader.ts";
import { at, dataError } from "./data-error.ts";
import { detectFraming, framings } from "./framing.ts";
import { readJsonLines } from "./json-lines.ts";

export interface ConvertOptions extends LoadOptions {
  encoding: string;
  framing?: keyof typeof framings;
  strict?: boolean;
}

const MAX_WARNINGS = 20;

function open(file: string, data: string, { framing, strict, ...options }: ConvertOptions) {
  const variableLength = options.variableLength ?? framing === "rdw";
  const record = loadRecord(file, { ...options, variableLength, blanks: !strict });

  return { record, charset: charsetOf(options.encoding), reader: new ByteReader(data) };
}

/** The records of a data file, as lines of JSON. Unless `strict`, an invalid field is `null`. */
export async function* decodeFile(
  file: string,
  data: string,
  options: ConvertOptions,
): AsyncIterable<string> {
  const { record, charset, reader } = open(file, data, options);
  const framing = options.framing
    ? framings[options.framing]
    : await detectFraming(reader, record.layout, charset);
  let count = 0;
  let faulty = 0;
  let warnings = 0;

  for await (const { bytes, offset } of framing.split(reader, record.layout, charset)) {
    const number = ++count;
    const place = () => `${reader.name}, record ${number} at byte ${offset}`;
    const { value, issues } = at(place, () =>
      options.strict ? { value: record.decode(bytes), issues: [] } : record.salvage(bytes),
    );

    if (issues.length > 0) faulty++;

    for (const issue of issues) {
      if (++warnings <= MAX_WARNINGS)
        console.error(`warning: ${place()}: ${describeIssue(record.name, issue)}`);
    }

    yield `${stringifyJson(value)}\n`;
  }

  // Dirty data has some good records. None at all means that the file is something else.
  if (faulty > 0 && faulty === count) {
    throw dataError(
      reader.name,
      `No record is a valid ${record.name}. Check the layout, --encoding and --framing.`,
    );
  }

  if (faulty > 0)
    console.error(`warning: ${faulty} of ${count} records had invalid fields, which are null.`);
}

/** The bytes of the records that a file of JSON Lines describes. */
export async function* encodeFile(
  file: string,
  data: string,
  options: ConvertOptions,
): AsyncIterable<Uint8Array> {
  const { record, charset, reader } = open(file, data, options);
  const framing = framings[options.framing ?? "fixed"];

  for await (const { value, line } of readJsonLines(reader)) {
    yield at(
      () => `${reader.name}:${line}`,
      () => framing.join(record.encode(value as RecordValue), record.layout, charset),
    );
  }
}
