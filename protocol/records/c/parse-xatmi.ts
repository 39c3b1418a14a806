import { Includes } from "../../text/includes.ts";
import type { Source } from "../../text/source.ts";
import { type Position, SourceError } from "../../text/source-error.ts";
import { C_SYNTAX, type Token, tokenize } from "../../text/tokenize.ts";
import { Tokens } from "../../text/tokens.ts";
import type { Layout } from "../layout.ts";
import { countFrom, MAX_RECORD_BYTES } from "../limits.ts";
import type { ParseOptions } from "../parse-options.ts";
import { type CType, characters, cString, float, integer, octets } from "./c-types.ts";
import { FieldCount, layoutOf, StructBuilder } from "./struct-builder.ts";

type BufferType = NonNullable<Layout["bufferType"]>;

export interface DeclaredService {
  readonly name: string;
  /** What it receives: no buffer (`"void"`), any (`"ALL"`), or one of this type. */
  readonly type: BufferType | "X_OCTET" | "ALL" | "void";
  /** The name of a layout, for X_COMMON and X_C_TYPE. */
  readonly subtype?: string;
  readonly at: Position;
}

/** What an XATMI interface definition declares, with the files that it includes. */
export interface XatmiInterface {
  /** The typed buffers. Each has its `bufferType`. */
  readonly layouts: Layout[];
  readonly services: DeclaredService[];
  /** The definition files that `called_servers` names. They are not read; `at` is where to look from. */
  readonly calledServers: { readonly file: string; readonly at: Position }[];
}

const rows: Partial<Record<string, (length: number) => CType>> = {
  char: characters,
  tchar: characters,
  octet: octets,
  str: cString,
  tstr: cString,
};

const COMMON_TYPES = ["short", "long", "char", "octet", "tchar"];
const C_TYPES = [...COMMON_TYPES, "int4", "float", "double", "str", "tstr"];

/** Reads the definition from which `stbmake` makes XATMI stubs. */
export function parseXatmi(source: Source, options: ParseOptions = {}): XatmiInterface {
  const parser = new XatmiParser(options);

  parser.parse(source);

  const { layouts, services } = parser.result;

  for (const { type, subtype, at } of services) {
    if (!subtype || layouts.some((layout) => layout.name === subtype && layout.bufferType === type))
      continue;
    throw new SourceError(at, `No ${type} ${subtype} is defined.`);
  }

  return parser.result;
}

class XatmiParser {
  readonly result: XatmiInterface = { layouts: [], services: [], calledServers: [] };
  readonly #count = new FieldCount();
  readonly #includes: Includes;
  readonly #numbers: Record<string, CType>;

  constructor({ include, longBytes = 4 }: ParseOptions) {
    this.#includes = new Includes(include);
    this.#numbers = {
      short: integer(2, true),
      int4: integer(4, true),
      long: integer(longBytes, true),
      float: float(4),
      double: float(8),
    };
  }

  parse(source: Source): void {
    const tokens = new Tokens(tokenize(source, C_SYNTAX), source.file);

    while (!tokens.isAtEnd) {
      if (tokens.peek().kind === "directive") {
        this.#include(tokens.next());
        continue;
      }

      const { text } = tokens.expect("X_COMMON", "X_C_TYPE", "service", "called_servers");

      if (text === "service") this.#service(tokens);
      else if (text === "called_servers") this.#calledServers(tokens);
      else this.#buffer(tokens, text as BufferType);

      tokens.expect(";");
    }
  }

  #include(directive: Token): void {
    const name = /^#\s*include\s*["<]([^">]+)[">]/.exec(directive.text)?.[1];
    if (!name) throw new SourceError(directive, 'Expected #include "file" or #include <file>.');

    this.#includes.open([name], directive, (source) => this.parse(source));
  }

  #buffer(tokens: Tokens, bufferType: BufferType): void {
    const name = tokens.take("word", "the name of a subtype");
    const struct = new StructBuilder(this.#count);

    tokens.expect("{");

    while (!tokens.accept("}")) {
      const type = tokens.expect(...(bufferType === "X_COMMON" ? COMMON_TYPES : C_TYPES)).text;

      do this.#member(tokens, type, struct);
      while (tokens.accept(","));

      tokens.expect(";");
    }

    const layout = { ...layoutOf(name.text, struct.finish(name)), bufferType };
    const earlier = this.result.layouts.find((other) => other.name === layout.name);

    if (!earlier) this.result.layouts.push(layout);
    else if (JSON.stringify(earlier) !== JSON.stringify(layout)) {
      throw new SourceError(name, `The subtype ${name.text} is defined already, and differently.`);
    }
  }

  #member(tokens: Tokens, type: string, struct: StructBuilder): void {
    const name = tokens.take("word", "the name of a member");
    const row = rows[type];
    const sizes: number[] = [];

    while (sizes.length < (row ? 2 : 1) && tokens.accept("[")) {
      sizes.push(
        countFrom(tokens.next("a size"), "The size", 1, row ? MAX_RECORD_BYTES : undefined),
      );
      tokens.expect("]");
    }

    if (row === cString && sizes.length === 0)
      throw tokens.unexpected('"[", as a string needs a size');

    const member = row ? row(sizes.pop() ?? 1) : (this.#numbers[type] as CType);
    struct.add(name, member, { count: sizes[0] });
  }

  #service(tokens: Tokens): void {
    const at = tokens.take("word", "the name of a service");

    if (this.result.services.some(({ name }) => name === at.text)) {
      throw new SourceError(at, `There is a service ${at.text} already.`);
    }

    tokens.expect("(");

    const type = tokens.sees(")")
      ? "void"
      : tokens.expect("X_OCTET", "X_COMMON", "X_C_TYPE", "ALL", "void").text;
    const hasSubtype = type === "X_COMMON" || type === "X_C_TYPE";
    const subtype = hasSubtype
      ? { subtype: tokens.take("word", "the name of a subtype").text }
      : {};

    tokens.expect(")");
    this.result.services.push({
      name: at.text,
      type: type as DeclaredService["type"],
      ...subtype,
      at,
    });
  }

  #calledServers(tokens: Tokens): void {
    tokens.expect("=");
    tokens.expect("{");

    while (!tokens.accept("}")) {
      const at = tokens.take("string", "the name of a definition file in quotes");

      this.result.calledServers.push({ file: at.text.slice(1, -1), at });
      tokens.accept(",");
    }
  }
}
