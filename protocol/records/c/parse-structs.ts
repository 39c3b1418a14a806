import type { Source } from "../../text/source.ts";
import { SourceError } from "../../text/source-error.ts";
import type { Token } from "../../text/tokenize.ts";
import { Tokens } from "../../text/tokens.ts";
import type { Layout } from "../layout.ts";
import { countFrom, MAX_OCCURS, MAX_RECORD_BYTES } from "../limits.ts";
import type { ParseOptions } from "../parse-options.ts";
import { type CType, characters, float, integer, octets } from "./c-types.ts";
import { type Constants, evaluate } from "./constants.ts";
import { Preprocessor } from "./preprocess.ts";
import { FieldCount, layoutOf, type Struct, StructBuilder } from "./struct-builder.ts";

/** A type with the sizes of the arrays around it, outermost first. */
interface Declared {
  readonly type: CType;
  readonly sizes: readonly number[];
}

const QUALIFIERS = ["const", "volatile", "static", "extern"];
const BASIC_WORDS = ["signed", "unsigned", "char", "short", "int", "long", "float", "double"];
const ATTRIBUTES = ["__attribute__", "__packed", "__aligned", "__declspec", "_Packed", "_Pragma"];
const PACK = /^pack\s*\(\s*(?:pop|push|(?:push\s*,\s*)?(?:1|2|4|8|16))?\s*\)$/;

/** One layout for each named structure or union of a C header. */
export function parseStructs(source: Source, options: ParseOptions = {}): Layout[] {
  const preprocessor = new Preprocessor(options.include);

  preprocessor.read(source);
  return new HeaderParser(new Tokens(preprocessor.tokens, source.file), options).parse();
}

class HeaderParser {
  readonly #tokens: Tokens;
  readonly #longBytes: number;
  /** By the name of a typedef, or by `struct name` or `enum name`. */
  readonly #types = new Map<string, Declared>();
  readonly #names = new Map<Struct, string>();
  readonly #constants: Constants = new Map();
  readonly #count = new FieldCount();
  readonly #packings = [Number.POSITIVE_INFINITY];

  constructor(tokens: Tokens, { longBytes = 8 }: ParseOptions) {
    const know = (name: string, type: CType) => this.#types.set(name, { type, sizes: [] });

    this.#tokens = tokens;
    this.#longBytes = longBytes;

    for (const bytes of [1, 2, 4, 8]) {
      know(`int${bytes * 8}_t`, integer(bytes, true));
      know(`uint${bytes * 8}_t`, integer(bytes, false));
    }

    for (const name of ["bool", "_Bool"]) know(name, integer(1, false));
    know("DCLONG", integer(4, true));
    know("DCULONG", integer(4, false));
  }

  parse(): Layout[] {
    const tokens = this.#tokens;

    while (!tokens.isAtEnd) {
      if (tokens.peek().kind === "directive") this.#pack(tokens.next());
      else if (!tokens.accept(";", ...QUALIFIERS)) this.#declaration();
    }

    return [...this.#names].map(([struct, name]) => layoutOf(name, struct));
  }

  #pack(pragma: Token): void {
    if (!PACK.test(pragma.text)) {
      throw new SourceError(pragma, "#pragma pack takes (), (N), (push), (push, N) or (pop).");
    }

    const boundary = Number(/\d+/.exec(pragma.text)?.[0] ?? Number.POSITIVE_INFINITY);
    const packings = this.#packings;

    if (pragma.text.includes("pop")) packings.length = Math.max(1, packings.length - 1);
    else if (pragma.text.includes("push"))
      packings.push(Number.isFinite(boundary) ? boundary : (packings.at(-1) as number));
    else packings[packings.length - 1] = boundary;
  }

  /** Prototypes, variables and initial values are passed over. */
  #declaration(): void {
    const tokens = this.#tokens;
    const isTypedef = tokens.accept("typedef");
    const isTagged = tokens.sees("struct", "union", "enum");
    const hasBody = isTagged && [1, 2].some((at) => tokens.peek(at).text === "{");
    const mayChangeTypes =
      isTypedef !== undefined ||
      hasBody ||
      tokens.sees("_Packed", "_Pragma") ||
      (isTagged && ATTRIBUTES.includes(tokens.peek(1).text));
    const isKnown =
      this.#types.has(tokens.peek().text) ||
      tokens.sees(...BASIC_WORDS) ||
      this.#types.has(`struct ${tokens.peek(1).text}`) ||
      this.#types.has(`enum ${tokens.peek(1).text}`);

    if (hasBody || (isTypedef && isKnown)) {
      const base = this.#specifier();

      while (tokens.peek().kind === "word") {
        this.#refuseAttribute();

        const name = tokens.next();
        const declared = this.#arrays(base);
        const struct = declared.type.type === "group" ? (declared.type as Struct) : undefined;

        if (isTypedef) this.#types.set(name.text, declared);
        if (struct && !this.#names.has(struct)) this.#names.set(struct, name.text);
        if (!tokens.accept(",")) break;
      }
    }

    this.#skipRest(mayChangeTypes);
  }

  #skipRest(mayChangeTypes: boolean): void {
    const tokens = this.#tokens;

    for (let depth = 0; depth > 0 || !tokens.accept(";"); ) {
      if (mayChangeTypes) this.#refuseAttribute();

      const token = tokens.next('";"');

      if (token.kind === "directive") this.#pack(token);
      if (token.text === "{") depth++;
      if (token.text === "}" && --depth <= 0) return;
    }
  }

  #refuseAttribute(): void {
    if (!this.#tokens.sees(...ATTRIBUTES)) return;
    throw new SourceError(this.#tokens.peek(), "Attributes are not supported. Use #pragma pack.");
  }

  #specifier(): Declared {
    const tokens = this.#tokens;
    const words: string[] = [];

    while (tokens.sees(...QUALIFIERS, ...BASIC_WORDS)) words.push(tokens.next().text);
    if (words.some((word) => BASIC_WORDS.includes(word)))
      return { type: this.#basic(words), sizes: [] };

    if (tokens.accept("enum")) return this.#enum();
    if (tokens.sees("struct", "union")) return tokens.nested(() => this.#struct());

    const name = tokens.take("word", "a type");
    return this.#known(name.text, name);
  }

  #known(name: string, at: Token): Declared {
    const declared = this.#types.get(name);

    if (!declared) throw new SourceError(at, `The type ${name} is not defined before this.`);
    return declared;
  }

  #basic(words: string[]): CType {
    const longs = words.filter((word) => word === "long").length;
    const isSigned = !words.includes("unsigned");

    if (words.includes("double") && longs > 0)
      throw new SourceError(this.#tokens.peek(), "long double is not supported.");
    if (words.includes("double")) return float(8);
    if (words.includes("float")) return float(4);
    if (words.includes("short")) return integer(2, isSigned);
    if (words.includes("char"))
      return isSigned && !words.includes("signed") ? characters(1) : integer(1, isSigned);

    return integer([4, this.#longBytes][longs] ?? 8, isSigned);
  }

  /** gcc gives an enum a sign only if a constant has one. That decides how a bit field reads. */
  #enum(): Declared {
    const tokens = this.#tokens;
    const tag = tokens.sees("{") ? undefined : tokens.take("word", "the name of an enum");
    let isSigned = false;

    if (tag && !tokens.sees("{")) return this.#known(`enum ${tag.text}`, tag);
    tokens.expect("{");

    for (let value = 0; !tokens.accept("}"); value++) {
      const name = tokens.take("word", "the name of a constant").text;

      if (tokens.accept("=")) value = evaluate(tokens, this.#constants);
      this.#constants.set(name, value);
      isSigned ||= value < 0;
      if (!tokens.sees("}")) tokens.expect(",");
    }

    const declared = { type: integer(4, isSigned), sizes: [] };

    if (tag) this.#types.set(`enum ${tag.text}`, declared);
    return declared;
  }

  #struct(): Declared {
    const tokens = this.#tokens;
    const keyword = tokens.next();
    const tag = tokens.sees("{") ? undefined : tokens.take("word", "a name");

    if (tag && !tokens.sees("{")) return this.#known(`struct ${tag.text}`, tag);

    const builder = new StructBuilder(this.#count, {
      isUnion: keyword.text === "union",
      packing: this.#packings.at(-1),
    });
    let unnamed = 0;

    tokens.expect("{");

    while (!tokens.accept("}")) {
      const base = this.#specifier();

      if (tokens.sees(";") && base.type.type === "group") {
        builder.add(
          { ...tokens.peek(), text: ++unnamed > 1 ? `unnamed${unnamed}` : "unnamed" },
          base.type,
        );
      } else {
        do this.#member(builder, base);
        while (tokens.accept(","));
      }

      tokens.expect(";");
    }

    this.#refuseAttribute();

    const declared = { type: builder.finish(keyword), sizes: [] };

    if (tag) {
      this.#types.set(`struct ${tag.text}`, declared);
      this.#names.set(declared.type, tag.text);
    }

    return declared;
  }

  #member(builder: StructBuilder, base: Declared): void {
    const tokens = this.#tokens;

    if (tokens.sees("*"))
      throw new SourceError(tokens.peek(), "A pointer cannot be part of a record.");

    const name = tokens.sees(":") ? undefined : tokens.take("word", "the name of a member");
    const colon = tokens.accept(":");

    if (colon || !name) {
      builder.addBits(name, base.type, this.#size("The width", 0, 64), colon as Token);
      return;
    }

    const { type, sizes } = this.#arrays(base);
    const isUnsignedChar = type.type === "binary" && type.length === 1 && !type.signed;
    const row =
      type.type === "text" ? characters : isUnsignedChar && sizes.length > 0 ? octets : undefined;
    const [count, inner] = row ? sizes.slice(0, -1) : sizes;

    if (inner !== undefined)
      throw new SourceError(name, "This array has too many dimensions. Make its rows a structure.");
    if ((count ?? 1) > MAX_OCCURS)
      throw new SourceError(name, `An array may have up to ${MAX_OCCURS} items.`);

    builder.add(name, row ? row(sizes.at(-1) ?? 1) : type, { count });
  }

  #arrays({ type, sizes }: Declared): Declared {
    const outer: number[] = [];

    while (this.#tokens.accept("[")) {
      // A variable may leave its size to its initial value.
      if (this.#tokens.peek(1).text !== "=")
        outer.push(this.#size("The size", 1, MAX_RECORD_BYTES));
      this.#tokens.expect("]");
    }

    return { type, sizes: [...outer, ...sizes] };
  }

  #size(what: string, least: number, most: number): number {
    const at = this.#tokens.peek();
    return countFrom(
      { ...at, text: String(evaluate(this.#tokens, this.#constants)) },
      what,
      least,
      most,
    );
  }
}
