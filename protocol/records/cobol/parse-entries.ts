import { SourceError } from "../../text/source-error.ts";
import type { Token } from "../../text/tokenize.ts";
import type { Tokens } from "../../text/tokens.ts";
import { checkFieldCount, nameFrom } from "../limits.ts";
import { type Constants, parseClauses, parseReference, startsClause } from "./clauses.ts";
import type { Entry, RecordEntry, Renaming } from "./entry.ts";

const LEVEL = /^(0?[1-9]|[1-4]\d|66|77|78|88)$/;
const NAME = /^(?=.*[^\d-])[\p{L}\p{N}_:()#@$-]+$/u;

/** Arranges entries by their levels. `fallbackName` names a record that has no 01 level. */
export function parseEntries(tokens: Tokens, fallbackName: string): RecordEntry[] {
  const records: RecordEntry[] = [];
  const constants: Constants = new Map();
  let open: Entry[] = [];
  let unnamed = fallbackName;
  let count = 0;

  while (!tokens.isAtEnd) {
    if (
      tokens.peek(1).text.replace("*", "").toUpperCase() === "PROC" &&
      !LEVEL.test(tokens.peek().text)
    ) {
      // On OS 2200 a copybook is a procedure: `name PROC`, its entries, `END`.
      unnamed = tokens.next().text;
      open = [];
      tokens.next();
      continue;
    }

    if (skipHeader(tokens)) continue;
    if (!LEVEL.test(tokens.peek().text)) throw tokens.unexpected("a level number");

    const at = tokens.next();
    const level = Number(at.text);

    checkFieldCount(++count, at);

    if (level === 78) {
      parseConstant(tokens, constants);
    } else if (level === 88 || level === 66) {
      const [owner, record] = [open.at(-1), records.at(-1)];
      if (!owner || !record) throw new SourceError(at, `Level ${level} must follow a field.`);

      if (level === 88) owner.conditions.push(parseCondition(tokens));
      else record.renamings.push(parseRenaming(tokens));
    } else {
      const entry = newEntry(at, level, parseName(tokens));

      parseClauses(tokens, entry, constants);

      if (level === 1 || level === 77) {
        records.push({ root: entry, renamings: [] });
        open = [entry];
        continue;
      }

      if (open.length === 0 || open[0]?.level === 77) {
        open = [newEntry(at, 1, unnamed)];
        records.push({ root: open[0] as Entry, renamings: [] });
      }

      open = open.filter((above) => above.level < level);
      open.at(-1)?.children.push(entry);
      open.push(entry);
    }
  }

  return records;
}

function newEntry(at: Token, level: number, name: string | undefined): Entry {
  return { at, level, name, children: [], conditions: [] };
}

/** Passes over what stands between records in a program. */
function skipHeader(tokens: Tokens): boolean {
  if (tokens.accept(".", "END")) return true;
  if (!tokens.sees("FD", "SD") && tokens.peek(1).text.toUpperCase() !== "SECTION") return false;

  while (!tokens.accept(".")) tokens.next("a period");
  return true;
}

function parseName(tokens: Tokens): string | undefined {
  if (tokens.accept("FILLER") || tokens.sees(".")) return undefined;

  // Some reserved words, such as INDEX or VALUE, name fields in copybooks that no compiler has seen.
  const isBeforePicture =
    /^PIC(TURE)?$/i.test(tokens.peek(1).text) && tokens.sees("VALUE", "INDEX", "SIGN", "USAGE");
  if (startsClause(tokens.peek()) && !isBeforePicture) return undefined;

  if (!NAME.test(tokens.peek().text)) throw tokens.unexpected("the name of a field");
  return nameFrom(tokens.next());
}

function parseCondition(tokens: Tokens): Entry["conditions"][number] {
  const name = tokens.take("word", "the name of a condition").text;
  const values: string[] = [];

  tokens.expect("VALUE", "VALUES");
  tokens.accept("IS", "ARE");

  while (!tokens.isAtEnd && !tokens.accept(".")) {
    // Without this, a missing period would swallow the next field.
    if (startsClause(tokens.peek())) throw tokens.unexpected("a value or a period");

    const isRange = tokens.accept("THRU", "THROUGH");
    const { text } = tokens.next("a value");

    if (isRange) values.push(`${values.pop()} THRU ${text}`);
    else values.push(text);

    if (/^\d\d$/.test(text) && !isValueOrEnd(tokens.peek()))
      throw tokens.unexpected("a value or a period");
  }

  return { name, values };
}

function isValueOrEnd({ kind, text }: Token): boolean {
  return (
    kind !== "word" ||
    /^([+-]?[\d.,]+|THRU|THROUGH|WHEN|FALSE|ZEROE?S?|SPACES?|(LOW|HIGH)-VALUES?)$/i.test(text)
  );
}

function parseRenaming(tokens: Tokens): Renaming {
  const name = tokens.take("word", "a name").text;

  tokens.expect("RENAMES");

  const from = parseReference(tokens);
  const through = tokens.accept("THRU", "THROUGH") && parseReference(tokens);

  if (!tokens.isAtEnd) tokens.expect(".");
  return { name, from, through };
}

function parseConstant(tokens: Tokens, constants: Constants): void {
  const name = tokens.take("word", "the name of a constant").text;

  tokens.expect("VALUE");
  tokens.accept("IS");
  constants.set(name.toUpperCase(), tokens.next("a literal").text);

  if (!tokens.isAtEnd) tokens.expect(".");
}
