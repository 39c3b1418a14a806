import type { Source } from "../../text/source.ts";
import { SourceError } from "../../text/source-error.ts";
import { type Syntax, type Token, tokenize, unquote } from "../../text/tokenize.ts";
import { Tokens } from "../../text/tokens.ts";
import type { Layout, Literal } from "../layout.ts";
import { countFrom, MAX_RECORD_BYTES } from "../limits.ts";
import type { ParseOptions } from "../parse-options.ts";
import { type CType, characters, cString, float, integer, octets } from "./c-types.ts";
import { FieldCount, layoutOf, type Struct, StructBuilder } from "./struct-builder.ts";

const VIEW_SYNTAX: Syntax = {
  skip: /\s+|[#$].*/,
  string: /"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'/,
  word: /[^\s#$"']+/,
};

/** The columns of a member's line. */
type Member = Record<"type" | "name" | "fieldName" | "count" | "flags" | "size", Token> & {
  initial?: Token;
};

const numbersOf = (longBytes: number): Record<string, CType> => ({
  short: integer(2, true),
  int: integer(4, true),
  long: integer(longBytes, true),
  longlong: integer(8, true),
  bool: integer(1, false),
  signedchar: integer(1, true),
  unsignedchar: integer(1, false),
  unsignedshort: integer(2, false),
  unsignedint: integer(4, false),
  unsignedlong: integer(longBytes, false),
  unsignedlonglong: integer(8, false),
  float: float(4),
  double: float(8),
});

const sized: Record<string, (length: number) => CType> = {
  string: cString,
  carray: octets,
  chartranslate: characters,
};

/** One layout for each VIEW of an Open DTP or Tuxedo file. */
export function parseViews(source: Source, { longBytes = 4 }: ParseOptions = {}): Layout[] {
  const tokens = new Tokens(tokenize(source, VIEW_SYNTAX), source.file, { ignoreCase: true });
  const numbers = numbersOf(longBytes);
  const views = new Map<string, Struct>();
  const count = new FieldCount();

  while (!tokens.isAtEnd) {
    tokens.expect("VIEW");

    const name = parseName(tokens, "the name of a VIEW");
    const struct = new StructBuilder(count);

    if (views.has(name.text)) throw new SourceError(name, `There is a VIEW ${name.text} already.`);

    while (!tokens.accept("END")) {
      const member = parseMember(tokens);
      addMember(struct, member, typeOf(member, numbers, views));
    }

    views.set(name.text, struct.finish(name));
  }

  return [...views].map(([name, struct]) => layoutOf(name, struct));
}

function parseName(tokens: Tokens, expected: string): Token {
  if (!/^[A-Za-z_]\w*$/.test(tokens.peek().text)) throw tokens.unexpected(expected);
  return tokens.next();
}

function parseMember(tokens: Tokens): Member {
  if (tokens.sees("VIEW")) throw tokens.unexpected('"END"');

  const type = parseName(tokens, 'the type of a member, or "END"');
  const isOnLine = () => !tokens.isAtEnd && tokens.peek().line === type.line;
  const column = (what: string) => {
    if (isOnLine()) return tokens.next();
    throw new SourceError(
      type,
      `This member lacks its ${what}. The columns are type, cname, fbname, count, flag, size and null.`,
    );
  };

  const member = {
    type,
    name: isOnLine() ? parseName(tokens, "the name of a member") : column("cname"),
    fieldName: column("fbname"),
    count: column("count"),
    flags: column("flag"),
    size: column("size"),
    initial: isOnLine() ? tokens.next() : undefined,
  };

  if (isOnLine() && !tokens.sees("END")) throw tokens.unexpected("the end of the line");
  if (!/^[-CFLNPST,]+$/i.test(member.flags.text)) {
    throw new SourceError(member.flags, 'The flags are C, F, L, N, P, S and T, or "-" for none.');
  }

  return member;
}

function typeOf(
  { type, name, fieldName, size }: Member,
  numbers: Record<string, CType>,
  views: Map<string, Struct>,
): CType {
  const kind = type.text.toLowerCase();

  if (kind === "char") return characters(1);
  if (kind === "dec_t") return decimalOf(size);
  if (Object.hasOwn(numbers, kind)) return numbers[kind] as CType;

  const make = Object.hasOwn(sized, kind) ? sized[kind] : undefined;
  if (make) return make(countFrom(size, "The size", 1, MAX_RECORD_BYTES));

  if (kind !== "struct") {
    const known = ["char", ...Object.keys(sized), ...Object.keys(numbers), "dec_t", "struct"];
    throw new SourceError(
      type,
      `There is no type ${type.text}. The types are ${known.join(", ")}.`,
    );
  }

  const nested = views.get(fieldName.text) ?? views.get(name.text);
  if (nested) return nested;

  throw new SourceError(name, `No VIEW ${name.text} comes before this one.`);
}

/** The size of a `dec_t` is its bytes as a packed decimal, and its decimal places. */
function decimalOf(size: Token): CType {
  const [bytes = "", places = "0"] = size.text.split(",");
  const length = countFrom({ ...size, text: bytes }, "The size of a dec_t", 1, 20);
  const digits = length * 2 - 1;
  const scale = countFrom({ ...size, text: places }, "The decimal places", 0, digits);

  return { type: "packed", length, digits, scale, signed: true };
}

function addMember(struct: StructBuilder, member: Member, type: CType): void {
  const { name, flags } = member;
  const count = countFrom(member.count, "The count");
  const array = count > 1 ? { count } : {};
  const initial = initialOf(member.initial, type);

  // Tuxedo puts a count and the lengths in front of a member that asks for them.
  if (/C/i.test(flags.text)) struct.add({ ...name, text: `C_${name.text}` }, integer(2, true));
  if (/L/i.test(flags.text))
    struct.add({ ...name, text: `L_${name.text}` }, integer(2, false), array);

  if (member.type.text.toLowerCase() === "char") struct.add(name, characters(count), { initial });
  else struct.add(name, type, { ...array, initial });
}

function initialOf(token: Token | undefined, { type }: CType): Literal | undefined {
  if (!token || type === "group" || /^(-|NONE)$/.test(token.text)) return undefined;

  const text = token.kind === "string" ? unquote(token.text) : unquote(`"${token.text}"`);

  if (type === "text" || type === "bytes") return { text: text.replace(/\0+$/, "") };
  if (text.trim() === "") return { number: "0" };
  if (Number.isFinite(Number(text)))
    return { number: /^0x/i.test(text) ? String(Number(text)) : text };

  throw new SourceError(token, `The null value of a number must be a number, not ${token.text}.`);
}
