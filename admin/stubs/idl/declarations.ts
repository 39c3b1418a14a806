import { SourceError } from "../../../protocol/text/source-error.ts";
import { type Token, unquote } from "../../../protocol/text/tokenize.ts";
import type { Tokens } from "../../../protocol/text/tokens.ts";
import { type Attributes, parseAttributes } from "./attributes.ts";
import type { Constant, IdlType, Member, Struct } from "./model.ts";

const MAX_ARRAY_LENGTH = 16 << 20;

const BITS = new Map([
  ["small", 8],
  ["short", 16],
  ["long", 32],
  ["hyper", 64],
]);
const REFUSED = ["union", "enum", "handle_t", "pipe"];

const byte: IdlType = { kind: "byte" };
const bytes = (...names: string[]): Struct => ({
  kind: "struct",
  name: undefined,
  members: names.map((name) => ({ name, type: byte })),
});

/** The types and constants that an IDL file has declared so far, and the grammar of both. */
export class Declarations {
  readonly constants = new Map<string, Constant>();
  readonly structs: Struct[] = [];
  readonly #tags = new Map<string, Struct>();
  readonly #types = new Map<string, IdlType>([
    ...(["float", "double", "char", "boolean", "byte", "void"] as const).map(
      (kind) => [kind, { kind }] as const,
    ),
    ["error_status_t", { kind: "status" }],
    ["ISO_LATIN_1", byte],
    ["ISO_MULTI_LINGUAL", bytes("row", "column")],
    ["ISO_UCS", bytes("group", "plane", "row", "column")],
  ]);

  /** What follows `const`. */
  parseConstant(tokens: Tokens): void {
    const { kind } = this.parseType(tokens);
    const isPointer = tokens.accept("*") !== undefined;
    const name = this.#newName(tokens.take("word", "the name of a constant"));

    tokens.expect("=");

    const at = tokens.peek();
    const value = this.#parseValue(tokens);
    const fits = isPointer
      ? (kind === "char" && typeof value === "string") || (kind === "void" && value === null)
      : (kind === "integer" && typeof value === "number") ||
        (kind === "boolean" && typeof value === "boolean") ||
        (kind === "char" && typeof value === "string" && value.length === 1);

    if (!fits) throw new SourceError(at, `This value does not suit the type of ${name}.`);
    this.constants.set(name, value);
  }

  /** What follows `typedef`. */
  parseTypedef(tokens: Tokens, pointerDefault: string | undefined): void {
    const attributes = parseAttributes(tokens, ["string", "ref", "ptr"]);
    const base = this.parseType(tokens);

    do {
      const { at, type } = this.parseDeclarator(tokens, base, attributes, pointerDefault);

      if (type.kind === "struct") type.name ??= at.text;
      this.#types.set(this.#newName(at), type);
    } while (tokens.accept(","));
  }

  parseType(tokens: Tokens): IdlType {
    if (tokens.accept("struct")) return this.#parseStruct(tokens);

    const isUnsigned = tokens.accept("unsigned") !== undefined;
    const word = isUnsigned ? tokens.expect(...BITS.keys(), "char") : tokens.take("word", "a type");
    const bits = BITS.get(word.text);

    if (bits) {
      const isSigned = !isUnsigned && !tokens.accept("unsigned");

      tokens.accept("int");
      return { kind: "integer", bits, isSigned };
    }

    const type = this.#types.get(word.text);
    if (type) return type;

    const hint = word.text === "int" ? " Write small, short, long or hyper." : "";
    throw new SourceError(
      word,
      REFUSED.includes(word.text)
        ? `TxRPC has no ${word.text}.`
        : `There is no type ${word.text}.${hint}`,
    );
  }

  /** A name, with a `*` before it or bounds after it. */
  parseDeclarator(
    tokens: Tokens,
    base: IdlType,
    attributes: Attributes,
    pointerDefault?: string,
  ): { at: Token; type: IdlType } {
    const isPointer = tokens.accept("*") !== undefined;
    const at = tokens.take("word", "a name");
    const isArray = tokens.accept("[") !== undefined;
    const isDerived = base.kind === "pointer" || base.kind === "array";

    if (!/^[A-Za-z]\w*$/.test(at.text))
      throw new SourceError(at, "A name is a letter, and then letters, digits and _.");
    if (base.kind === "void") throw new SourceError(at, `${at.text} cannot be void.`);

    if (Number(isPointer) + Number(isArray) + Number(isDerived) > 1) {
      throw new SourceError(
        at,
        `${at.text} may be one pointer or an array of one dimension, and no more.`,
      );
    }

    if (isArray)
      return { at, type: { kind: "array", of: base, length: this.#parseBounds(tokens) } };

    const semantics = ["ptr", "ref"].find((it) => attributes.has(it));

    if (isPointer)
      return {
        at,
        type: { kind: "pointer", to: base, isNullable: (semantics ?? pointerDefault) === "ptr" },
      };
    if (semantics && base.kind !== "pointer")
      throw new SourceError(at, `${semantics} is for pointers, and ${at.text} is none.`);

    return {
      at,
      type:
        semantics && base.kind === "pointer" ? { ...base, isNullable: semantics === "ptr" } : base,
    };
  }

  #parseStruct(tokens: Tokens): Struct {
    const tag = tokens.sees("{") ? undefined : tokens.take("word", 'a tag or "{"');
    const known = tag && this.#tags.get(tag.text);

    if (!tokens.accept("{")) {
      if (known) return known;
      throw new SourceError(tag as Token, `There is no struct ${tag?.text}.`);
    }

    if (known) throw new SourceError(tag, `There is a struct ${tag.text} already.`);

    const members = new Map<string, Member>();

    do tokens.nested(() => this.#parseMembers(tokens, members));
    while (!tokens.accept("}"));

    const struct: Struct = { kind: "struct", name: tag?.text, members: [...members.values()] };

    if (tag) this.#tags.set(tag.text, struct);
    this.structs.push(struct);
    return struct;
  }

  #parseMembers(tokens: Tokens, members: Map<string, Member>): void {
    const attributes = parseAttributes(tokens, ["string"]);
    const base = this.parseType(tokens);

    do {
      const { at, type } = this.parseDeclarator(tokens, base, attributes);

      if (type.kind === "pointer") throw new SourceError(at, "A member cannot be a pointer.");
      if (members.has(at.text)) throw new SourceError(at, `There is a member ${at.text} already.`);

      members.set(at.text, { name: at.text, type });
    } while (tokens.accept(","));

    tokens.expect(";");
  }

  /** `size]` or `0..last]`. */
  #parseBounds(tokens: Tokens): number {
    const at = tokens.peek();
    if (tokens.sees("]", "*")) throw new SourceError(at, "An array needs a fixed size.");

    const first = this.#parseValue(tokens);
    const last = tokens.accept("..") ? this.#parseValue(tokens) : undefined;
    const length = last === undefined ? first : first === 0 && typeof last === "number" && last + 1;

    tokens.expect("]");
    if (typeof length === "number" && length >= 1 && length <= MAX_ARRAY_LENGTH) return length;

    throw new SourceError(at, `An array starts at 0 and has 1 to ${MAX_ARRAY_LENGTH} items.`);
  }

  #parseValue(tokens: Tokens): Constant {
    const isNegative = tokens.accept("-") !== undefined;
    const token = isNegative ? tokens.take("number", "a number") : tokens.next("a value");
    const { kind, text } = token;

    if (kind === "string") return unquote(text);
    if (text === "TRUE" || text === "FALSE") return text === "TRUE";
    if (text === "NULL") return null;
    if (this.constants.has(text)) return this.constants.get(text) as Constant;

    const digits = /^(0x[\da-f]+|0[0-7]*|[1-9]\d*)[ul]*$/i.exec(text)?.[1];
    const number = Number(digits?.replace(/^0(?=\d)/, "0o"));

    if (Number.isSafeInteger(number)) return isNegative ? 0 - number : number;
    throw new SourceError(
      token,
      `${text.slice(0, 40)} is neither a value nor a declared constant.`,
    );
  }

  #newName(name: Token): string {
    if (!this.#types.has(name.text) && !this.constants.has(name.text)) return name.text;
    throw new SourceError(name, `${name.text} is declared already.`);
  }
}
