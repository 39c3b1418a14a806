import { messageOf } from "../../protocol/errors/syncpoint-error.ts";
import { utf16Of } from "../../protocol/text/source.ts";
import type { ByteReader } from "./byte-reader.ts";
import { dataError } from "./data-error.ts";

const MAX_LINE_BYTES = 128 * 1024 * 1024;
const LONG_NUMBER = /[\d.]{16}/;

const lineEnds = { "utf-8": [0x0a], "utf-16le": [0x0a, 0], "utf-16be": [0, 0x0a] };

/** The value on each line that is not empty. */
export async function* readJsonLines(
  reader: ByteReader,
): AsyncIterable<{ value: unknown; line: number }> {
  const encoding = utf16Of(await reader.peek(4)) ?? "utf-8";
  const decoder = new TextDecoder(encoding, { fatal: true });
  const end = Buffer.from(lineEnds[encoding]);

  for (let line = 1; (await reader.peek(1)).length > 0; line++) {
    const bytes = await reader.takeThrough(end, MAX_LINE_BYTES);
    const refuse = (reason: string) => dataError(`${reader.name}:${line}`, reason);
    let value: unknown;

    if (bytes.length === MAX_LINE_BYTES)
      throw refuse(`The line has more than ${MAX_LINE_BYTES} bytes.`);

    try {
      const text = decoder.decode(bytes).trim();

      if (text === "" || text === "\x1a") continue;
      value = JSON.parse(text, LONG_NUMBER.test(text) ? keepDigits : undefined);
    } catch (error) {
      throw refuse(`Expected one JSON object to a line, in UTF-8 or UTF-16 (${messageOf(error)}).`);
    }

    yield { value, line };
  }
}

/** A number with more digits than a double keeps is handed on as it was written. */
function keepDigits(
  _key: string,
  value: unknown,
  { source = "" }: { source?: string } = {},
): unknown {
  return typeof value === "number" && LONG_NUMBER.test(source) ? source : value;
}
