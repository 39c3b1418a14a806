import { statSync } from "node:fs";
import { dirname, isAbsolute, join } from "node:path";
import { readSource } from "./read-source.ts";
import { MAX_SOURCE_BYTES, type Source } from "./source.ts";
import { type Position, SourceError } from "./source-error.ts";

const MAX_DEPTH = 16;
const MAX_INCLUDES = 1000;

/** Finds the files that `COPY` or `#include` names, and bounds what one parse may read. */
export class Includes {
  readonly #folders: readonly string[];
  #depth = 0;
  #count = 0;
  #size = 0;

  /** `folders` are searched after that of the including file. */
  constructor(folders: readonly string[] = []) {
    this.#folders = folders;
  }

  /** The path of the first of `names` that exists. */
  find(names: readonly string[], from: Position): string | undefined {
    return [dirname(from.file), ...this.#folders]
      .flatMap((folder) => names.map((name) => (isAbsolute(name) ? name : join(folder, name))))
      .find(isFile);
  }

  /** Runs `use` on the first of `names` that exists. */
  open<T>(names: readonly string[], from: Position, use: (source: Source) => T): T {
    const refuse = (reason: string) =>
      new SourceError(from, `Cannot include ${names[0]}: ${reason}.`);
    const path = this.find(names, from);

    if (!path) throw refuse("it is neither beside this file nor in an include folder");
    if (this.#depth >= MAX_DEPTH) throw refuse(`it includes itself, or nests past ${MAX_DEPTH}`);
    if (++this.#count > MAX_INCLUDES) throw refuse(`there are more than ${MAX_INCLUDES} includes`);

    const source = readSource(path);

    this.#size += source.text.length;
    if (this.#size > MAX_SOURCE_BYTES) throw refuse(`the includes pass ${MAX_SOURCE_BYTES} bytes`);

    this.#depth++;

    try {
      return use(source);
    } finally {
      this.#depth--;
    }
  }
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
