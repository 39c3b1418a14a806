const LINE_WIDTH = 72;
const MAX_BYTES_SHOWN = 256;

/** Writes a value much as JSON does, but so that dates, bytes and big integers can be told apart. */
export function inspect(value: unknown, indent = ""): string {
  if (typeof value === "string") return visible(JSON.stringify(value));
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value !== "object" || value === null) return String(value);
  if (value instanceof Date) return `Date(${value.toISOString()})`;
  if (value instanceof Uint8Array) return inspectBytes(value);

  const inner = `${indent}  `;
  const isList = Array.isArray(value);
  const parts = Object.entries(value).map(([name, it]) =>
    isList ? inspect(it, inner) : `${inspectName(name)}: ${inspect(it, inner)}`,
  );

  const [open, close] = isList ? "[]" : "{}";
  const padding = isList || parts.length === 0 ? "" : " ";
  const line = `${open}${padding}${parts.join(", ")}${padding}${close}`;
  if (line.length <= LINE_WIDTH) return line;

  return `${open}\n${inner}${parts.join(`,\n${inner}`)}\n${indent}${close}`;
}

function inspectName(name: string): string {
  return /^[a-z_$][\w$]*$/i.test(name) ? name : inspect(name);
}

/** Zeros at the end are left out, since a block of a DAM file is padded with them. */
function inspectBytes(bytes: Uint8Array): string {
  const used = bytes.findLastIndex((byte) => byte !== 0) + 1;
  const shown = bytes.subarray(0, Math.min(used, MAX_BYTES_SHOWN));
  const isText = shown.length > 0 && shown.every((byte) => byte >= 0x20 && byte < 0x7f);
  const content = isText
    ? `'${String.fromCharCode(...shown)}'`
    : Array.from(shown, (byte) => byte.toString(16).padStart(2, "0")).join(" ");
  const zeros = used < bytes.length ? `+ ${bytes.length - used} zeros` : "";

  return [`Bytes(${bytes.length})`, content, used > shown.length ? "…" : zeros]
    .filter(Boolean)
    .join(" ");
}

/** Marks that reorder text could make one account or sum read as another. */
function visible(text: string): string {
  return text.replace(
    /\p{Bidi_Control}/gu,
    (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}
