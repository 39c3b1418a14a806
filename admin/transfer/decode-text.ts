import { quote } from "../../protocol/names.ts";
import { utf16Of } from "../../protocol/text/source.ts";
import { faultAt } from "./file-fault.ts";

/** Code pages that a file could be in, to show beside one another when it does not say. */
const CANDIDATES = ["windows-1252", "windows-1250", "windows-1251", "shift_jis"];

/** The text of a data file. A code page is taken without `encoding` only where no doubt is left. */
export function decodeText(bytes: Uint8Array, encoding?: string): string {
  const isMarkedUtf8 = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
  const stated = utf16Of(bytes) ?? (isMarkedUtf8 ? "utf-8" : encoding);
  const text = stated ? decodeAs(stated, bytes) : (attempt("utf-8", bytes) ?? guess(bytes));

  if (text.startsWith("PK\x03\x04"))
    throw faultAt(undefined, "This is a workbook. Save it as CSV.");
  if (text.slice(0, 4).includes("\0"))
    throw faultAt(undefined, "This is not text. Save it as UTF-8.");

  // MS-DOS programs end a file with Ctrl-Z.
  return (text.endsWith("\x1a") ? text.slice(0, -1) : text).replace(/^\ufeff+/, "");
}

function decodeAs(encoding: string, bytes: Uint8Array): string {
  const text = attempt(encoding, bytes);
  if (text !== undefined) return text;

  const lossy = decoderOf(encoding, false).decode(bytes);
  throw faultAt(lineAt(lossy, lossy.indexOf("\ufffd")), `This is not valid ${encoding}.`);
}

function guess(bytes: Uint8Array): string {
  const western = decoderOf("windows-1252", false).decode(bytes);
  const central = decoderOf("windows-1250", false).decode(bytes);

  // Western accents stand alone or in pairs. A longer run is another script, or UTF-8.
  for (const { 0: run, index } of western.matchAll(/\P{ASCII}+/gu)) {
    const isPlain =
      run.length < 3 && /^[\p{L}€’“”–—°§\u00a0]+$/u.test(run) && !/[ŠŽšžÂÃ]/.test(run);
    if (isPlain && central.startsWith(run, index)) continue;

    const start = western.lastIndexOf("\n", index) + 1;
    const sample = bytes.subarray(Math.max(start, index - 12), index + run.length + 4);
    const readings = CANDIDATES.map(
      (name) =>
        `${name} reads ${quote(
          decoderOf(name, false)
            .decode(sample)
            .split(/[\r\n]/)[0],
        )}`,
    );

    throw faultAt(
      lineAt(western, index),
      `This is not UTF-8, and the file does not say its code page: ${readings.join(", ")}. ` +
        "Name the right one with --encoding.",
    );
  }

  return western;
}

function attempt(encoding: string, bytes: Uint8Array): string | undefined {
  const decoder = decoderOf(encoding, true);

  try {
    return decoder.decode(bytes);
  } catch {
    return undefined;
  }
}

function decoderOf(encoding: string, fatal: boolean): TextDecoder {
  try {
    return new TextDecoder(encoding.replace(/^cp932$/i, "shift_jis"), { fatal });
  } catch {
    throw faultAt(undefined, `The encoding ${quote(encoding)} is unknown. Try windows-1252.`);
  }
}

function lineAt(text: string, index: number): number {
  return text.slice(0, Math.max(index, 0)).split(/\r\n|\r|\n/).length;
}
