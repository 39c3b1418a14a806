import { wrongOption } from "../record-error.ts";
import { ebcdicPages } from "./ebcdic.ts";

/** Both directions give `undefined` for what the character set does not have. */
export interface Charset {
  readonly name: string;
  readonly isEbcdic: boolean;
  readonly space: number;
  decode(bytes: Uint8Array): string | undefined;
  encode(text: string): Uint8Array | undefined;
}

const everyByte = Uint8Array.from({ length: 256 }, (_, byte) => byte);
const latin1 = String.fromCharCode(...everyByte);

const makers: Record<string, (name: string) => Charset> = {
  ascii: (name) => singleByte(name, latin1.slice(0, 128)),
  latin1: (name) => singleByte(name, latin1),
  "windows-1252": (name) => singleByte(name, new TextDecoder(name).decode(everyByte)),
  "utf-8": utf8,
  shift_jis: shiftJis,
};

for (const [page, characters] of Object.entries(ebcdicPages)) {
  makers[page] = (name) => singleByte(name, characters);
}

export const ENCODINGS: readonly string[] = Object.keys(makers);

const aliases: Record<string, string> = {
  ebcdic: "cp037",
  cp37: "cp037",
  usascii: "ascii",
  iso88591: "latin1",
  cp1252: "windows-1252",
  sjis: "shift_jis",
  cp932: "shift_jis",
  windows31j: "shift_jis",
};

const made = new Map<string, Charset>();

/** Takes the usual spellings: `cp037`, `IBM-037`, `Shift-JIS`, `sjis`. */
export function charsetOf(spelling: string): Charset {
  const squeeze = (text: string) => text.toLowerCase().replace(/[-_]/g, "").replace(/^ibm/, "cp");
  const wanted = squeeze(spelling);
  const name = ENCODINGS.find((known) => squeeze(known) === wanted || known === aliases[wanted]);
  const make = makers[name ?? ""];

  if (!name || !make) {
    throw wrongOption(`There is no encoding "${spelling}". Use one of ${ENCODINGS.join(", ")}.`);
  }

  const charset = made.get(name) ?? make(name);

  made.set(name, charset);
  return charset;
}

function singleByte(name: string, characters: string): Charset {
  const byteOf = new Map([...characters].map((character, byte) => [character.charCodeAt(0), byte]));
  const space = characters.indexOf(" ");

  return {
    name,
    space,
    isEbcdic: space === 0x40,
    decode(bytes) {
      let text = "";

      for (const byte of bytes) {
        if (byte >= characters.length) return undefined;
        text += characters[byte];
      }

      return text;
    },
    encode(text) {
      const bytes = new Uint8Array(text.length);

      for (let at = 0; at < text.length; at++) {
        const byte = byteOf.get(text.charCodeAt(at));

        if (byte === undefined) return undefined;
        bytes[at] = byte;
      }

      return bytes;
    },
  };
}

function utf8(name: string): Charset {
  const encoder = new TextEncoder();

  return multiByte(name, (text) => (text.isWellFormed() ? encoder.encode(text) : undefined));
}

/** The web platform decodes Shift_JIS but does not encode it, so the decoder is run backwards. */
function shiftJis(name: string): Charset {
  const decoder = new TextDecoder(name);
  const bytesOf = new Map<string, number[]>();

  const learn = (...bytes: number[]) => {
    const character = decoder.decode(Uint8Array.from(bytes));
    const isNew = character.length === 1 && character !== "\ufffd" && !bytesOf.has(character);

    if (isNew) bytesOf.set(character, bytes);
  };

  for (const byte of everyByte) learn(byte);

  for (let lead = 0x81; lead <= 0xfc; lead++) {
    // Rows ED and EE repeat IBM's characters, which Windows writes in rows FA to FC.
    if (lead === 0xed || lead === 0xee) continue;
    for (let trail = 0x40; trail <= 0xfc; trail++) learn(lead, trail);
  }

  return multiByte(name, (text) => {
    const parts = [...text].map((character) => bytesOf.get(character));
    return parts.every((part) => part !== undefined) ? Uint8Array.from(parts.flat()) : undefined;
  });
}

function multiByte(name: string, encode: Charset["encode"]): Charset {
  return { name, space: 0x20, isEbcdic: false, encode, decode: strictDecoder(name) };
}

function strictDecoder(name: string): Charset["decode"] {
  const decoder = new TextDecoder(name, { fatal: true, ignoreBOM: true });

  return (bytes) => {
    try {
      return decoder.decode(bytes);
    } catch {
      return undefined;
    }
  };
}

/** What `PIC N` holds, except in Shift_JIS data. */
export const utf16be: Charset = multiByte("utf-16be", (text) => {
  const bytes = new DataView(new ArrayBuffer(text.length * 2));

  for (let at = 0; at < text.length; at++) bytes.setUint16(at * 2, text.charCodeAt(at));
  return text.isWellFormed() ? new Uint8Array(bytes.buffer) : undefined;
});
