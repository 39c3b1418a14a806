import { Includes } from "../../text/includes.ts";
import type { Source } from "../../text/source.ts";
import { SourceError } from "../../text/source-error.ts";
import type { Token } from "../../text/tokenize.ts";
import { Tokens } from "../../text/tokens.ts";
import type { ParseOptions } from "../parse-options.ts";
import { CONDITION_MARK, codeOf } from "./reference-format.ts";
import { MAX_WORDS, parseReplacements, type Replacement, replace } from "./replacing.ts";
import { contentOf, wordsOf } from "./words.ts";

const ENDINGS = ["", ".cpy", ".CPY", ".cbl", ".CBL", ".cob", ".COB", ".copy"];

/** The words of a copybook, or of a program's data division, after COPY and REPLACE. */
export function preprocess(
  source: Source,
  options: ParseOptions,
): { words: readonly Token[]; decimalComma: boolean } {
  const { file } = source;
  const { text } = codeOf(source, options.sourceFormat);
  const given = Object.entries(options.replacing ?? {}).map((pair) => {
    const [from = [], to = []] = pair.map((operand) => wordsOf({ file, text: operand }));
    return { from, to };
  });
  const words = expand(
    { file, text: dataDivisionOf(text) },
    new Includes(options.include),
    options,
  );

  return {
    words: replace(
      words,
      given.filter(({ from }) => from.length > 0),
    ),
    decimalComma: options.decimalComma ?? /\bDECIMAL-POINT\s+(IS\s+)?COMMA\b/i.test(text),
  };
}

function dataDivisionOf(code: string): string {
  const start = /^ *DATA +DIVISION *\./im.exec(code);
  const from = start ? start.index + start[0].length : 0;
  const to = /^ *(PROCEDURE +DIVISION|(SCREEN|REPORT) +SECTION)\b/im.exec(code)?.index;

  return code.slice(0, from).replace(/[^\n]/g, " ") + code.slice(from, to);
}

function expand(code: Source, includes: Includes, options: ParseOptions): Token[] {
  const tokens = new Tokens(wordsOf(code), code.file, { ignoreCase: true });
  const stretches: (readonly Token[])[] = [];
  let stretch: Token[] = [];
  let replacements: Replacement[] = [];
  let count = 0;

  while (!tokens.isAtEnd) {
    const at = tokens.peek();

    if (tokens.accept("COPY")) {
      for (const word of copy(tokens, includes, options)) {
        if (++count > MAX_WORDS) throw new SourceError(at, "COPY makes the text too long.");
        stretch.push(word);
      }
    } else if (tokens.accept("REPLACE")) {
      stretches.push(replace(stretch, replacements));
      stretch = [];
      replacements = tokens.accept("OFF") ? [] : parseReplacements(tokens);
      tokens.expect(".");
    } else if (tokens.accept("EXEC")) {
      skipExec(tokens, at);
    } else if (tokens.sees(CONDITION_MARK)) {
      throw new SourceError(at, "Conditional compilation is not supported. Keep one branch.");
    } else if (tokens.accept("EJECT", "SKIP1", "SKIP2", "SKIP3")) {
      tokens.accept(".");
    } else {
      stretch.push(tokens.next());
    }
  }

  return [...stretches, replace(stretch, replacements)].flat();
}

function skipExec(tokens: Tokens, at: Token): void {
  const isInclude = tokens.accept("SQL") && tokens.accept("INCLUDE");

  while (!tokens.accept("END-EXEC")) tokens.next('"END-EXEC"');
  tokens.accept(".");

  // Without the included fields, those that follow would lie at wrong offsets.
  const level = Number(tokens.peek().text);

  if (isInclude && level > 1 && level < 50) {
    throw new SourceError(at, "EXEC SQL INCLUDE is not read. Within a record, write COPY.");
  }
}

function copy(tokens: Tokens, includes: Includes, options: ParseOptions): readonly Token[] {
  const textOf = (token: Token) => (token.kind === "string" ? contentOf(token) : token.text);
  const member = tokens.next("the name of a copybook");
  const name = textOf(member);
  const library = tokens.accept("OF", "IN") && textOf(tokens.next("the name of a library"));

  tokens.accept("SUPPRESS");

  const replacements = tokens.accept("REPLACING") ? parseReplacements(tokens) : [];
  const stems = [
    name,
    name.toUpperCase(),
    name.toLowerCase(),
    ...(library ? [`${library}/${name}`] : []),
  ];
  const names = stems.flatMap((stem) => ENDINGS.map((ending) => stem + ending));

  if (!tokens.isAtEnd) tokens.expect(".");

  return includes.open(names, member, (source) =>
    replace(expand(codeOf(source, options.sourceFormat), includes, options), replacements),
  );
}
