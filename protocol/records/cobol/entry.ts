import type { Position } from "../../text/source-error.ts";
import type { Token } from "../../text/tokenize.ts";
import type { Literal } from "../layout.ts";

/** The spellings of USAGE, each with the one that stands for it. */
export const usages = {
  DISPLAY: "DISPLAY",
  "DISPLAY-1": "DISPLAY",
  NATIONAL: "NATIONAL",
  BINARY: "COMP",
  COMP: "COMP",
  "COMP-4": "COMP",
  "COMP-5": "COMP-5",
  "COMP-X": "COMP-X",
  "COMP-6": "COMP-6",
  "COMP-3": "COMP-3",
  "PACKED-DECIMAL": "COMP-3",
  "COMP-1": "COMP-1",
  "FLOAT-SHORT": "COMP-1",
  "COMP-2": "COMP-2",
  "FLOAT-LONG": "COMP-2",
  "BINARY-CHAR": "BINARY-CHAR",
  "BINARY-SHORT": "BINARY-SHORT",
  "BINARY-LONG": "BINARY-LONG",
  "BINARY-DOUBLE": "BINARY-DOUBLE",
  INDEX: "BINARY-LONG",
  POINTER: "POINTER",
} as const;

export type Usage = (typeof usages)[keyof typeof usages];

/** The clauses that a group hands down to its items. */
export interface Inherited {
  usage?: Usage;
  sign?: { isLeading: boolean; isSeparate: boolean };
  isSynchronized?: boolean;
}

/** One data description entry as written, with those below it. */
export interface Entry extends Inherited {
  readonly at: Position;
  readonly level: number;
  /** Absent for FILLER. */
  readonly name?: string;
  readonly children: Entry[];
  readonly conditions: { name: string; values: string[] }[];
  picture?: Token;
  redefines?: Token;
  occurs?: { min: number; max: number; dependingOn?: Reference };
  value?: Literal | "zero";
  isUnsigned?: boolean;
  isJustified?: boolean;
  isBlankWhenZero?: boolean;
}

/** A name with its qualifiers, outermost first. */
export interface Reference {
  readonly at: Position;
  readonly names: readonly string[];
}

export interface Renaming {
  readonly name: string;
  readonly from: Reference;
  readonly through?: Reference;
}

/** A level 01 or 77 entry, or the entries of a copybook that has none. */
export interface RecordEntry {
  readonly root: Entry;
  readonly renamings: Renaming[];
}
