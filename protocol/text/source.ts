import { SourceError, startOf } from "./source-error.ts";

export const MAX_SOURCE_BYTES = 4 * 1024 * 1024;

/** A text file, with `\n` at the ends of its lines and no byte-order mark. */
export interface Source {
  readonly file: string;
  readonly text: string;
}

const EBCDIC_SPACE = 0x40;

/**
 * Takes a file as people save it: UTF-8, UTF-16, Shift_JIS or Windows-1252, with any line ends.
 *
 * @example
 * const source = toSource(await response.bytes(), "account.cpy");
 */
export function toSource(content: Uint8Array | string, file: string): Source {
  if (content.length > MAX_SOURCE_BYTES) throw tooLarge(file);

  const text = (typeof content === "string" ? content : decode(content, file))
    .replace(/^\ufeff+/, "")
    .replace(/\r{0,2}\n|\r|\u0085/g, "\n")
    .replaceAll("\u00a0", " ");

  // MS-DOS editors and some file transfers end a file with Ctrl-Z.
  const trimmed = text.trimEnd();
  return { file, text: trimmed.endsWith("\x1a") ? trimmed.slice(0, -1) : text };
}

export function tooLarge(file: string): SourceError {
  return new SourceError(startOf(file), `The file has more than ${MAX_SOURCE_BYTES} bytes.`);
}

/** The kind of UTF-16 that a file starts with, going by its mark or by the zeros of ASCII. */
export function utf16Of([a, b, c, d]: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  if ((a === 0xff && b === 0xfe) || (a && b === 0 && d === 0)) return "utf-16le";
  if ((a === 0xfe && b === 0xff) || (a === 0 && b && c === 0)) return "utf-16be";
  return undefined;
}

function decode(bytes: Uint8Array, file: string): string {
  const utf16 = utf16Of(bytes);
  const text = utf16 ? attempt(utf16, bytes) : decodeNarrow(bytes);

  if (text === undefined || text.includes("\0") || isEbcdic(bytes)) {
    const reason = "This is not text in UTF-8, UTF-16, Shift_JIS or Windows-1252.";
    throw new SourceError(startOf(file), `${reason} Save it as UTF-8, or transfer it as text.`);
  }

  return text;
}

function decodeNarrow(bytes: Uint8Array): string | undefined {
  const utf8 = attempt("utf-8", bytes);
  if (utf8 !== undefined) return utf8;

  // A Western accent and the letter after it often make a valid kanji, but rarely a word.
  const japanese = attempt("shift_jis", bytes);
  const hasWords = /[\u3000-\u30ff]|[\u4e00-\u9fff\uff01-\uff9f]{2}/.test(japanese ?? "");

  return hasWords ? japanese : attempt("windows-1252", bytes);
}

function attempt(encoding: string, bytes: Uint8Array): string | undefined {
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

function isEbcdic(bytes: Uint8Array): boolean {
  const indent = bytes.findIndex((byte, at) => byte === EBCDIC_SPACE && bytes[at + 1] === byte);
  return indent >= 0 && !bytes.includes(0x20);
}
