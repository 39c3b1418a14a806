import { Names, typeName } from "../../protocol/records/generate/names.ts";
import { toTypeScript } from "../../protocol/records/generate/typescript.ts";
import type { Layout } from "../../protocol/records/layout.ts";
import { camelName, identifier, literal, moduleOf } from "./code.ts";

const BUFFERS_HEAD = `import * as $records from "syncpoint/records";
import * as $xopen from "syncpoint/xopen";`;

const RECORDS_HEAD = `import * as $records from "syncpoint/records";

/** How the bytes are stored, such as { encoding: "cp037" }. */
const $format: $records.RecordOptions = {};`;

export interface RecordsModule {
  readonly text: string;
  /** What the module calls each layout's type and schema, by the layout's name. */
  readonly exports: ReadonlyMap<string, { type: string; schema: string }>;
}

/** A module with a type and a schema, or a buffer type, for each layout. It reads no file, so it can be built in. */
export function recordsModule(layouts: readonly Layout[]): RecordsModule {
  const types = new Names(typeName);
  const schemas = new Names((name) => identifier(camelName(name)));
  const exports = new Map<string, { type: string; schema: string }>();

  const declarations = layouts.map((layout) => {
    const [type, schema] = [types.for(layout.name), schemas.for(layout.name)];

    const format = layout.bufferType ? "" : ", $format";
    const record = `new $records.RecordSchema<${type}>(${literal(layout)}${format})`;

    exports.set(layout.name, { type, schema });
    return `export const ${schema} = ${layout.bufferType ? `$xopen.${layout.bufferType}(${record})` : record};`;
  });

  const head = layouts.some(({ bufferType }) => bufferType) ? BUFFERS_HEAD : RECORDS_HEAD;
  return { text: moduleOf(head, toTypeScript(layouts).trimEnd(), ...declarations), exports };
}
