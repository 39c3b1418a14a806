import type { Position } from "../../../protocol/text/source-error.ts";

export type IdlType =
  | { readonly kind: "integer"; readonly bits: number; readonly isSigned: boolean }
  | { readonly kind: "float" | "double" | "char" | "boolean" | "byte" | "status" | "void" }
  | { readonly kind: "array"; readonly of: IdlType; readonly length: number }
  | { readonly kind: "pointer"; readonly to: IdlType; readonly isNullable: boolean }
  | Struct;

export interface Struct {
  readonly kind: "struct";
  /** Its tag, or else the name that a `typedef` gives it. */
  name: string | undefined;
  readonly members: readonly Member[];
}

export interface Member {
  readonly name: string;
  readonly type: IdlType;
}

export interface Parameter extends Member {
  readonly isIn: boolean;
  readonly isOut: boolean;
}

export type Constant = number | string | boolean | null;

export interface IdlOperation {
  readonly name: string;
  readonly at: Position;
  readonly transaction: "mandatory" | "optional" | "none";
  readonly returns: IdlType;
  readonly parameters: readonly Parameter[];
}

/** A TxRPC interface, with the constants and structures that it imports. */
export interface IdlInterface {
  readonly name: string;
  readonly at: Position;
  readonly version: readonly [major: number, minor: number];
  readonly constants: ReadonlyMap<string, Constant>;
  /** Each comes after those that it contains. */
  readonly structs: readonly Struct[];
  readonly operations: readonly IdlOperation[];
}
