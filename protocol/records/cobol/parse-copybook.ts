import type { Source } from "../../text/source.ts";
import { SourceError } from "../../text/source-error.ts";
import { Tokens } from "../../text/tokens.ts";
import { extentOf, type Field, type Layout, qualifies, walk } from "../layout.ts";
import type { ParseOptions } from "../parse-options.ts";
import type { Entry, RecordEntry, Reference } from "./entry.ts";
import { parseEntries } from "./parse-entries.ts";
import { type OpenTable, Placer } from "./place.ts";
import { preprocess } from "./preprocess.ts";

type Located = { field: Field; path: string[] };

/** One layout for each 01 or 77 level of a copybook, or of a program's data division. */
export function parseCopybook(source: Source, options: ParseOptions = {}): Layout[] {
  const { words, decimalComma } = preprocess(source, options);
  const stem =
    source.file
      .split(/[\\/]/)
      .at(-1)
      ?.replace(/\.\w*$/, "") || "RECORD";
  const records = parseEntries(new Tokens(words, source.file, { ignoreCase: true }), stem);
  const declared = new Set(records.flatMap(({ root }) => namesIn(root)));

  return records.map((record) => layoutOf(record, declared, { ...options, decimalComma }));
}

function layoutOf(
  { root, renamings }: RecordEntry,
  declared: Set<string>,
  options: ParseOptions,
): Layout {
  const name = root.name ?? "FILLER";
  const placer = new Placer(options);

  // A record that is one item, or one table, is also its own only field.
  const isPlainGroup = root.children.length > 0 && !root.occurs && !root.picture;
  const { fields, end } = placer.place(isPlainGroup ? root.children : [root], 0, root);
  const all = [...walk(fields)];
  const byName = Map.groupBy(all, ({ field }) => field.name.toUpperCase());
  const byPath = new Map(all.map(({ field, path }) => [path.join("."), field]));

  const find = ({ at, names }: Reference): Located | undefined => {
    const namesakes = byName.get(names.at(-1)?.toUpperCase() ?? "") ?? [];
    const [match, rival] = namesakes.filter(({ path }) => qualifies(names, [name, ...path]));

    if (rival)
      throw new SourceError(at, `Several fields are named ${names.at(-1)}. Say which, with OF.`);
    return match;
  };

  const get = (reference: Reference): Located => {
    const match = find(reference);

    if (!match)
      throw new SourceError(reference.at, `${name} has no field ${reference.names.at(-1)}.`);
    return match;
  };

  for (const table of placer.openTables) {
    const isElsewhere =
      !find(table.counter) && declared.has(table.counter.names.at(-1)?.toUpperCase() ?? "");
    bindCounter(table, isElsewhere ? undefined : get(table.counter), byPath);
  }

  const renames = renamings.map(({ name: alias, from, through = from }) => {
    const [{ offset }, last] = [get(from).field, get(through).field];
    const length = last.offset + extentOf(last) - offset;

    if (length <= 0) throw new SourceError(through.at, "RENAMES must end after it starts.");
    return { name: alias, offset, length };
  });

  return { name, length: end, language: "cobol", fields, ...(renames.length > 0 && { renames }) };
}

/** If the count is kept in another record, the bytes cannot tell it, and the table is whole. */
function bindCounter(
  { field, counter }: OpenTable,
  found: Located | undefined,
  byPath: Map<string, Field>,
): void {
  if (!found) {
    Object.assign(field.occurs ?? {}, { min: field.occurs?.max });
    return;
  }

  const refuse = (reason: string) =>
    new SourceError(counter.at, `The count ${found.field.name} ${reason}.`);
  const around = found.path.map((_, depth) => byPath.get(found.path.slice(0, depth + 1).join(".")));
  const isOtherTable = (other?: Field) =>
    other?.occurs && field.offset >= other.offset + other.length;

  if (!("scale" in found.field) || found.field.scale !== 0) throw refuse("must be a whole number");
  if (found.field.offset + found.field.length > field.offset)
    throw refuse("must come before its table");
  if (around.some(isOtherTable)) throw refuse("must not be in another table");

  Object.assign(field.occurs ?? {}, { dependingOn: found.path.join(".") });
}

function namesIn({ name = "", children }: Entry): string[] {
  return [name.toUpperCase(), ...children.flatMap(namesIn)];
}
