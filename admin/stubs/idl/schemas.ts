import { Names, typeName } from "../../../protocol/records/generate/names.ts";
import { Code, identifier, literal, moduleOf } from "../code.ts";
import type { Constant, IdlType, Member, Struct } from "./model.ts";

/** What a schema may call, written into the module only if one does. */
const SUPPORT = {
  $text: `const $text = (bytes: number) =>
  $z.string().max(bytes).refine((text) => new TextEncoder().encode(text).length <= bytes, {
    error: \`It has more than \${bytes} bytes in UTF-8\`,
  });`,
  $hyper: `/** A number, or decimal text where a number would not be exact. */
const $hyper = (least: bigint, most: bigint) =>
  $z.union([$z.int(), $z.string().regex(/^-?\\d{1,20}$/, { abort: true })]).refine(
    (value) => BigInt(value) >= least && BigInt(value) <= most,
    { error: \`It is not from \${least} to \${most}\`, when: ({ issues }) => issues.length === 0 },
  );`,
};

/** Collects a module of Zod schemas and their types. Its own names have a `$`, as no IDL name has. */
export class Schemas {
  readonly #names = new Names(identifier);
  readonly #structs = new Map<Struct, string>();
  readonly #support = new Set<string>();
  readonly #declarations: string[] = [];

  get text(): string {
    return moduleOf('import { z as $z } from "zod";', ...this.#support, ...this.#declarations);
  }

  addConstant(name: string, value: Constant): void {
    this.#declarations.push(`export const ${this.#names.for(name)} = ${literal(value)};`);
  }

  addStruct(struct: Struct): void {
    this.#structs.set(struct, this.addObject(struct.name ?? "struct", struct.members));
  }

  /** Declares a schema and a type of one name, and gives it. `more` are members that are code already. */
  addObject(wanted: string, members: readonly Member[], more: Record<string, Code> = {}): string {
    const name = this.#names.for(typeName(wanted));

    this.#declarations.push(
      `export const ${name} = ${this.#objectOf(members, more)};\nexport type ${name} = $z.input<typeof ${name}>;`,
    );
    return name;
  }

  of(type: IdlType): string {
    switch (type.kind) {
      case "integer":
        return this.#integerOf(type.bits, type.isSigned);
      case "status":
        return "$z.uint32()";
      case "byte":
        return this.#integerOf(8, false);
      case "float":
        return "$z.float32()";
      case "double":
        return "$z.number()";
      case "boolean":
        return "$z.boolean()";
      case "void":
        return "$z.void()";
      case "char":
        return this.#call("$text", "1");
      case "struct":
        return this.#structs.get(type) ?? this.#objectOf(type.members);
      case "pointer":
        return this.of(type.to) + (type.isNullable ? ".nullable()" : "");
      case "array":
        return type.of.kind === "char"
          ? this.#call("$text", String(type.length))
          : `$z.array(${this.of(type.of)}).length(${type.length})`;
    }
  }

  #objectOf(members: readonly Member[], more: Record<string, Code> = {}): string {
    const shape = Object.fromEntries(
      members.map(({ name, type }) => [name, new Code(this.of(type))]),
    );
    return `$z.strictObject(${literal({ ...shape, ...more })})`;
  }

  #integerOf(bits: number, isSigned: boolean): string {
    const count = 2n ** BigInt(bits);
    const least = isSigned ? -count / 2n : 0n;
    const most = least + count - 1n;

    return bits === 64
      ? this.#call("$hyper", `${least}n, ${most}n`)
      : `$z.int().min(${least}).max(${most})`;
  }

  #call(name: keyof typeof SUPPORT, text: string): string {
    this.#support.add(SUPPORT[name]);
    return `${name}(${text})`;
  }
}
