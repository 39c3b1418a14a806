import type { Charset } from "../../protocol/records/charsets/charset.ts";
import { type Layout, walk } from "../../protocol/records/layout.ts";
import { wrongOption } from "../../protocol/records/record-error.ts";
import { utf16Of } from "../../protocol/text/source.ts";
import type { ByteReader } from "./byte-reader.ts";
import { dataError } from "./data-error.ts";

/** How the records of a file are set apart. */
export interface Framing {
  split(reader: ByteReader, layout: Layout, charset: Charset): AsyncIterable<Frame>;
  join(record: Uint8Array, layout: Layout, charset: Charset): Uint8Array;
}

export interface Frame {
  readonly bytes: Uint8Array;
  readonly offset: number;
}

const LINE_FEED = Buffer.from("\n");
const BYTE_ORDER_MARK = Buffer.from("\ufeff");
const CTRL_Z = 0x1a;
const MAX_TRAILING_BLANKS = 4096;
const RDW_BYTES = 4;
const MAX_RDW_LENGTH = 32_760;

const placeOf = (reader: ByteReader, offset: number) => `${reader.name}, byte ${offset}`;

function padded(record: Uint8Array, length: number, charset: Charset): Uint8Array {
  const bytes = new Uint8Array(length).fill(charset.space);

  bytes.set(record);
  return bytes;
}

/** One record after another, each of the layout's length: RECFM=F or FB. */
const fixed: Framing = {
  async *split(reader, { name, length }) {
    for (;;) {
      const { offset } = reader;
      const bytes = await reader.take(length);

      if (bytes.length === length) {
        yield { bytes, offset };
        continue;
      }

      // Editors and file transfers add these to the end of a file.
      if (["", "\n", "\r\n", "\x1a"].includes(bytes.toString("latin1"))) return;

      const reason = `The file ends ${bytes.length} bytes into a record, and ${name} has ${length}.`;
      throw dataError(
        placeOf(reader, offset),
        `${reason} Is it cut short, or does it need another --framing?`,
      );
    }
  },
  join: (record, { length }, charset) => padded(record, length, charset),
};

/** A record to a line, perhaps without its trailing spaces: LINE SEQUENTIAL. */
const lines: Framing = {
  async *split(reader, { name, length }, charset) {
    const emptyLines = { count: 0, offset: 0 };
    const limit = length + MAX_TRAILING_BLANKS;

    refuseEbcdic(charset);
    if ((await reader.peek(3)).equals(BYTE_ORDER_MARK)) await reader.take(3);

    while ((await reader.peek(1)).length > 0) {
      const { offset } = reader;
      const line = await reader.takeThrough(LINE_FEED, limit);
      const end = line.findLastIndex((byte) => ![0x0a, 0x0d, 0x20, CTRL_Z].includes(byte)) + 1;

      if (end > length || line.length === limit) {
        throw dataError(
          placeOf(reader, offset),
          `This line is longer than the ${length} bytes of ${name}.`,
        );
      }

      // An empty line is a record of spaces, unless only empty lines follow it.
      if (end === 0) {
        if (emptyLines.count++ === 0) emptyLines.offset = offset;
        continue;
      }

      for (; emptyLines.count > 0; emptyLines.count--) {
        yield { bytes: padded(new Uint8Array(), length, charset), offset: emptyLines.offset };
      }

      yield { bytes: padded(line.subarray(0, end), length, charset), offset };
    }
  },
  join(record, _layout, charset) {
    refuseEbcdic(charset);

    if (record.includes(0x0a) || record.includes(0x0d))
      throw wrongOption("The record holds a line end, so it cannot be a line.");
    return Buffer.concat([record, LINE_FEED]);
  },
};

/** Each record behind a record descriptor word, which gives its length: RECFM=V or VB. */
const rdw: Framing = {
  async *split(reader) {
    while ((await reader.peek(1)).length > 0) {
      const { offset } = reader;
      const word = await reader.take(RDW_BYTES);
      const length =
        word.length === RDW_BYTES && word.readUint16BE(2) === 0
          ? word.readUint16BE(0) - RDW_BYTES
          : -1;

      if (length < 0)
        throw dataError(
          placeOf(reader, offset),
          `${word.toString("hex")} is not a record descriptor word.`,
        );

      const bytes = await reader.take(length);

      if (bytes.length < length)
        throw dataError(
          placeOf(reader, offset),
          `The file ends inside a record of ${length} bytes.`,
        );
      yield { bytes, offset };
    }
  },
  join(record) {
    const length = record.length + RDW_BYTES;

    if (length > MAX_RDW_LENGTH)
      throw wrongOption(
        `A record with its descriptor may have ${MAX_RDW_LENGTH} bytes, not ${length}.`,
      );
    return Buffer.concat([Uint8Array.of(length >> 8, length & 0xff, 0, 0), record]);
  },
};

export const framings = { fixed, lines, rdw };

/** Records that are all text, in a file with a line end early on, are lines. */
export async function detectFraming(
  reader: ByteReader,
  layout: Layout,
  charset: Charset,
): Promise<Framing> {
  const isText = [...walk(layout.fields)].every(({ field }) =>
    field.type === "text"
      ? field.padding === "space" && !field.national
      : ["group", "zoned", "edited"].includes(field.type),
  );

  if (!isText || charset.isEbcdic) return fixed;

  const head = await reader.peek(layout.length + MAX_TRAILING_BLANKS);

  if (utf16Of(head) && head[2] !== head[3]) {
    throw dataError(
      reader.name,
      "The file looks like UTF-16. Save it as UTF-8, or say --framing fixed.",
    );
  }

  const lineEnd = head.indexOf(LINE_FEED);

  if (lineEnd < 0 && head[layout.length] === 0x0d) {
    throw dataError(
      reader.name,
      "Its lines end in CR alone. Save it with LF or CRLF, or say --framing fixed.",
    );
  }

  const firstLine = head[lineEnd - 1] === 0x0d ? lineEnd - 1 : lineEnd;

  // The only line end of a short file may be one that an editor put after its last record.
  const isFixed = lineEnd < 0 || (lineEnd === head.length - 1 && firstLine % layout.length === 0);

  return isFixed && !head.subarray(0, 3).equals(BYTE_ORDER_MARK) ? fixed : lines;
}

function refuseEbcdic({ isEbcdic }: Charset): void {
  if (isEbcdic) throw wrongOption("EBCDIC data has no lines. Use --framing fixed or rdw.");
}
