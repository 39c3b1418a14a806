import { Includes } from "../../text/includes.ts";
import type { Source } from "../../text/source.ts";
import { SourceError } from "../../text/source-error.ts";
import { C_SYNTAX, type Token, tokenize } from "../../text/tokenize.ts";
import { Tokens } from "../../text/tokens.ts";
import { evaluate } from "./constants.ts";

const MAX_EXPANSION = 1000;
const MAX_TOKENS = 2_000_000;
const TOO_INVOLVED = "This condition is too involved. Run the file through cc -E -P first.";

/**
 * As much of C's preprocessor as a header of records needs: macros without arguments, quoted
 * includes, and conditions on one name. `#pragma pack` stays, as a token.
 */
export class Preprocessor {
  readonly tokens: Token[] = [];
  readonly #macros = new Map<string, Token[]>();
  readonly #includes: Includes;
  readonly #once = new Set<string>();

  constructor(folders?: readonly string[]) {
    this.#includes = new Includes(folders);
  }

  read(source: Source): void {
    const conditions: { at: Token; isActive: boolean; wasTaken: boolean }[] = [];
    let skipped = 0;

    for (const token of this.#once.has(source.file) ? [] : tokenize(source, C_SYNTAX)) {
      if (token.kind !== "directive") {
        if (skipped === 0) for (const part of this.#expand(token)) this.tokens.push(part);
        if (this.tokens.length > MAX_TOKENS)
          throw new SourceError(token, "The macros make the text too long.");
        continue;
      }

      const [, name = "", rest = ""] =
        /^#\s*(\w*)(.*)/s.exec(token.text.replace(/\\\n|\/\*.*?\*\/|\/\/.*/gs, " ")) ?? [];

      if (/^(if|ifdef|ifndef)$/.test(name))
        conditions.push({ at: token, isActive: true, wasTaken: skipped > 0 });

      if (/^(if|ifdef|ifndef|elif|else|endif)$/.test(name)) {
        const open = name === "endif" ? conditions.pop() : conditions.at(-1);
        if (!open) throw new SourceError(token, `#${name} has no #if.`);

        if (!open.isActive) skipped--;
        open.isActive =
          name === "endif" || (!open.wasTaken && this.#holds(name, rest.trim(), token));
        open.wasTaken ||= open.isActive;
        if (!open.isActive) skipped++;
      } else if (skipped === 0) {
        this.#obey(name, rest.trim(), token);
      }
    }

    if (conditions[0]) throw new SourceError(conditions[0].at, "This condition has no #endif.");
  }

  #holds(name: string, condition: string, at: Token): boolean {
    if (name === "else") return true;
    if (name.endsWith("def")) return this.#macros.has(condition) === (name === "ifdef");

    const [, not, defined, word] = /^(!?) ?(defined)?[ (]*(\w+)[ )]*$/.exec(condition) ?? [];
    if (!word) throw new SourceError(at, TOO_INVOLVED);

    return (defined ? this.#macros.has(word) : this.#valueOf(word, at) !== 0) !== (not === "!");
  }

  /** As in C, a name that is no macro counts as 0. */
  #valueOf(word: string, at: Token): number {
    const parts = this.#macros.get(word) ?? tokenize({ file: at.file, text: word }, C_SYNTAX);
    const located = parts.map(({ kind, text }) =>
      kind === "word" ? { ...at, kind: "number", text: "0" } : { ...at, kind, text },
    );
    const tokens = new Tokens(located, at.file);
    const value = evaluate(tokens, new Map());

    if (tokens.isAtEnd) return value;
    throw new SourceError(at, TOO_INVOLVED);
  }

  #obey(name: string, rest: string, at: Token): void {
    const [, macro, body = ""] = /^(\w+)(?:\s(.*))?$/s.exec(rest) ?? [];
    const file = /^"(.+)"$/.exec(rest)?.[1];

    if (name === "define" && macro) this.#define(macro, body, at);
    else if (name === "undef") this.#macros.delete(rest);
    else if (name === "pragma" && rest === "once") this.#once.add(at.file);
    else if (name === "pragma" && rest.startsWith("pack")) this.tokens.push({ ...at, text: rest });
    else if (name === "include" && file && this.#includes.find([file], at)) {
      // A header that is not at hand matters only if a type of it is used, which is then reported.
      this.#includes.open([file], at, (source) => this.read(source));
    }
  }

  #define(macro: string, body: string, at: Token): void {
    const parts = tokenize({ file: at.file, text: body }, { ...C_SYNTAX, other: /[\s\S]/ });
    const expanded = parts.flatMap((part) => this.#expand(part));

    if (expanded.length > MAX_EXPANSION)
      throw new SourceError(at, `The macro ${macro} is too long.`);
    this.#macros.set(macro, expanded);
  }

  #expand(token: Token): Token[] {
    const body = token.kind === "word" ? this.#macros.get(token.text) : undefined;
    return body?.map(({ kind, text }) => ({ ...token, kind, text })) ?? [token];
  }
}
