import { resolve } from "node:path";
import { Includes } from "../../../protocol/text/includes.ts";
import type { Source } from "../../../protocol/text/source.ts";
import { SourceError } from "../../../protocol/text/source-error.ts";
import { C_SYNTAX, type Syntax, tokenize } from "../../../protocol/text/tokenize.ts";
import { Tokens } from "../../../protocol/text/tokens.ts";
import { type Attributes, parseAttributes } from "./attributes.ts";
import { Declarations } from "./declarations.ts";
import type { IdlInterface, IdlOperation, Parameter } from "./model.ts";

const SYNTAX: Syntax = { range: /\.\./, ...C_SYNTAX, number: /\d\w*/ };
const TRANSACTION_ATTRIBUTES = ["transaction_mandatory", "transaction_optional"];

/**
 * Reads a TxRPC IDL file. `include` lists the folders where else its imports may lie.
 *
 * @example
 * const { name, version, operations } = parseIdl(readSource("ledger.idl"));
 */
export function parseIdl(source: Source, include: readonly string[] = []): IdlInterface {
  return new IdlParser(include).parse(source);
}

class IdlParser {
  readonly #declarations = new Declarations();
  readonly #includes: Includes;
  readonly #read = new Set<string>();

  constructor(include: readonly string[]) {
    this.#includes = new Includes(include);
  }

  parse(source: Source): IdlInterface {
    const tokens = new Tokens(tokenize(source, SYNTAX), source.file);
    const header = parseAttributes(tokens, [
      "uuid",
      "version",
      "pointer_default",
      ...TRANSACTION_ATTRIBUTES,
    ]);
    const [major = 0, minor = 0] = header.get("version")?.split(".").map(Number) ?? [];
    const operations: IdlOperation[] = [];

    this.#read.add(resolve(source.file));
    tokens.expect("interface");

    const at = tokens.take("word", "the name of the interface");

    tokens.expect("{");

    while (!tokens.accept("}")) {
      if (tokens.accept("import")) this.#parseImports(tokens);
      else if (tokens.accept("const")) this.#declarations.parseConstant(tokens);
      else if (tokens.accept("typedef"))
        this.#declarations.parseTypedef(tokens, header.get("pointer_default"));
      else if (tokens.sees("struct") && tokens.peek(2).text === "{")
        this.#declarations.parseType(tokens);
      else operations.push(this.#parseOperation(tokens, header));

      tokens.expect(";");
    }

    tokens.accept(";");
    if (!tokens.isAtEnd) throw tokens.unexpected("the end, as a file has one interface");

    const { constants, structs } = this.#declarations;
    return { name: at.text, at, version: [major, minor], constants, structs, operations };
  }

  /** An import brings types and constants, and no operations. */
  #parseImports(tokens: Tokens): void {
    do {
      const at = tokens.take("string", "the name of a file in quotes");
      const names = [at.text.slice(1, -1)];
      const path = this.#includes.find(names, at);

      if (!path || !this.#read.has(resolve(path)))
        this.#includes.open(names, at, (it) => this.parse(it));
    } while (tokens.accept(","));
  }

  #parseOperation(tokens: Tokens, header: Attributes): IdlOperation {
    const attributes = parseAttributes(tokens, TRANSACTION_ATTRIBUTES);
    const typeAt = tokens.peek();
    const returns = this.#declarations.parseType(tokens);
    const at = tokens.take("word", "the name of an operation");

    if (["array", "pointer", "struct"].includes(returns.kind)) {
      throw new SourceError(typeAt, "An operation returns error_status_t, a scalar or void.");
    }

    const transaction = transactionOf(attributes) ?? transactionOf(header) ?? "none";
    return { name: at.text, at, transaction, returns, parameters: this.#parseParameters(tokens) };
  }

  #parseParameters(tokens: Tokens): Parameter[] {
    const parameters = new Map<string, Parameter>();

    tokens.expect("(");

    if (!tokens.accept("void") && !tokens.sees(")")) {
      do {
        const start = tokens.peek();
        const parameter = this.#parseParameter(tokens);

        if (parameters.has(parameter.name)) {
          throw new SourceError(start, `There is a parameter ${parameter.name} already.`);
        }

        parameters.set(parameter.name, parameter);
      } while (tokens.accept(","));
    }

    tokens.expect(")");
    return [...parameters.values()];
  }

  #parseParameter(tokens: Tokens): Parameter {
    const attributes = parseAttributes(tokens, ["in", "out", "ref", "ptr", "string"]);
    const [isIn, isOut] = [attributes.has("in"), attributes.has("out")];

    if (!isIn && !isOut) throw tokens.unexpected("[in], [out] or [in, out]");

    const base = this.#declarations.parseType(tokens);
    const { at, type } = this.#declarations.parseDeclarator(tokens, base, attributes);

    if (isOut && type.kind !== "pointer" && type.kind !== "array") {
      throw new SourceError(at, `${at.text} is [out], so it must be a pointer or an array.`);
    }

    return { name: at.text, type, isIn, isOut };
  }
}

function transactionOf(attributes: Attributes): IdlOperation["transaction"] | undefined {
  if (attributes.has("transaction_mandatory")) return "mandatory";
  return attributes.has("transaction_optional") ? "optional" : undefined;
}
