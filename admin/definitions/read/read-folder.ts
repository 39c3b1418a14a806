import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import { cannotRead, readSource } from "../../../protocol/text/read-source.ts";
import type { Source } from "../../../protocol/text/source.ts";
import { SourceError, startOf } from "../../../protocol/text/source-error.ts";
import { Definition, hasSystemName } from "./definition.ts";
import type { DefinitionKind } from "./operands.ts";

const MAX_FILES = 10_000;

const BACKUP = /(?:~|\.(?:bak|old|orig|org|save?|swp|\d+))$/i;
const OTHER_LANGUAGE = /\.(?:[cm]?[jt]s|json|md|sh|bat|cmd|[ch]|idl|cpy|cbl|cob)$/i;
const DEFINITION = /^[ \t]*(?:set|(?:dc)?putenv|dcsvstart|damfile|tamtable|mcf[a-z]+)[ \t]/m;

/** A folder of definition files, such as `$DCCONFPATH`. */
export class Folder {
  readonly definitions: readonly Definition[];
  /** The entries that were not read as definitions, and why. */
  readonly skipped: ReadonlyMap<string, string>;
  readonly #singles = new Map<DefinitionKind, Definition>();

  constructor(definitions: readonly Definition[], skipped: ReadonlyMap<string, string>) {
    this.definitions = definitions;
    this.skipped = skipped;

    for (const definition of definitions) {
      const { kind, file } = definition;
      const twin = this.#singles.get(kind);

      if (twin) {
        throw new SourceError(startOf(file), `${twin.file} is the ${kind} definition already.`);
      }

      if (kind !== "server" && kind !== "other") this.#singles.set(kind, definition);
    }
  }

  get servers(): Definition[] {
    return this.definitions.filter(({ kind }) => kind === "server");
  }

  /** The one definition of a kind that a system has. */
  single(kind: DefinitionKind): Definition | undefined {
    return this.#singles.get(kind);
  }
}

/**
 * Reads and checks each definition file of a folder.
 *
 * @example
 * const { servers } = readFolder("conf");
 */
export function readFolder(folder: string): Folder {
  const definitions: Definition[] = [];
  const skipped = new Map<string, string>();

  for (const file of filesOf(folder)) {
    const source = sourceOf(file);

    if (typeof source === "string") skipped.set(file, source);
    else definitions.push(new Definition(source));
  }

  if (definitions.length > 0) return new Folder(definitions, skipped);
  throw invalid(`${folder} holds no definition file. Name the folder that $DCCONFPATH names.`);
}

function filesOf(folder: string): string[] {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
    throw invalid(`There is no folder ${folder}. Name the one that holds the definition files.`);
  }

  try {
    const names = readdirSync(folder).filter((name) => !name.startsWith("."));
    if (names.length > MAX_FILES) throw invalid(`${folder} has more than ${MAX_FILES} files.`);

    return names.sort().map((name) => join(folder, name));
  } catch (error) {
    throw cannotRead(folder, error);
  }
}

/** Gives the text of a definition file, or the reason why this is none. */
function sourceOf(file: string): Source | string {
  if (!statSync(file, { throwIfNoEntry: false })?.isFile()) return "it is not a file";
  if (BACKUP.test(file)) return "its name marks it as a backup";
  if (OTHER_LANGUAGE.test(file)) return "it is not a definition file";
  if (hasSystemName(file)) return readSource(file);

  try {
    const source = readSource(file);
    return DEFINITION.test(source.text)
      ? source
      : "no line begins with set, putenv or a known command";
  } catch (error) {
    // The message layer keeps its compiled definitions in the same folder.
    if (error instanceof SourceError) return "it is too large, or not text in a known encoding";
    throw error;
  }
}

function invalid(message: string): SyncpointError {
  return new SyncpointError("INVALID_DEFINITION", message);
}
