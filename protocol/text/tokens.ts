import { SourceError, startOf } from "./source-error.ts";
import type { Token } from "./tokenize.ts";

const MAX_NESTING = 64;

/**
 * A cursor over tokens, for a parser that descends recursively.
 *
 * @example
 * tokens.expect("service");
 * const name = tokens.take("word", "the name of a service");
 */
export class Tokens {
  readonly #tokens: readonly Token[];
  readonly #end: Token;
  readonly #ignoreCase: boolean;
  #index = 0;
  #nesting = 0;

  /** With `ignoreCase`, give the words to look for in upper case. */
  constructor(tokens: readonly Token[], file: string, { ignoreCase = false } = {}) {
    const last = tokens.at(-1);
    const position = last ? { ...last, column: last.column + last.text.length } : startOf(file);

    this.#tokens = tokens;
    this.#end = { ...position, kind: "end", text: "" };
    this.#ignoreCase = ignoreCase;
  }

  get isAtEnd(): boolean {
    return this.#index >= this.#tokens.length;
  }

  peek(ahead = 0): Token {
    return this.#tokens[this.#index + ahead] ?? this.#end;
  }

  /** Takes any token. Running out of them is an error, so no loop over `next` is endless. */
  next(expected = "more"): Token {
    if (this.isAtEnd) throw this.unexpected(expected);
    return this.#tokens[this.#index++] as Token;
  }

  /** Whether the next token is one of `texts`. */
  sees(...texts: string[]): boolean {
    const { text } = this.peek();
    return texts.includes(this.#ignoreCase ? text.toUpperCase() : text);
  }

  /** Takes the next token if it is one of `texts`. */
  accept(...texts: string[]): Token | undefined {
    return this.sees(...texts) ? this.next() : undefined;
  }

  expect(...texts: string[]): Token {
    if (this.sees(...texts)) return this.next();
    throw this.unexpected(texts.map((text) => `"${text}"`).join(" or "));
  }

  /** Takes a token of the given kind. `expected` describes it for the error. */
  take(kind: string, expected: string): Token {
    if (this.peek().kind === kind) return this.next();
    throw this.unexpected(expected);
  }

  /** Runs a step that may recur, and refuses a depth that would overflow the stack. */
  nested<T>(parse: () => T): T {
    if (++this.#nesting > MAX_NESTING) {
      throw new SourceError(this.peek(), `This is nested more than ${MAX_NESTING} deep.`);
    }

    const result = parse();

    this.#nesting--;
    return result;
  }

  /** The error for a next token that is not what the grammar wants. */
  unexpected(expected: string): SourceError {
    const token = this.peek();
    const found = this.isAtEnd ? "the end" : JSON.stringify(token.text.slice(0, 40));

    return new SourceError(token, `Expected ${expected}, but found ${found}.`);
  }
}
