import type { DeclaredService, XatmiInterface } from "../../protocol/records/c/parse-xatmi.ts";
import { access, Code, literal } from "./code.ts";
import type { Contract, Operation } from "./contract.ts";
import { type RecordsModule, recordsModule } from "./records-module.ts";

const IMPORTS = `import type { Context } from "syncpoint";
import * as xopen from "syncpoint/xopen";`;

/** How a service's buffer shows: in its definition, to its routine, and to a client. */
interface Buffer {
  readonly input: string;
  readonly data: string;
  readonly parameter?: string;
  readonly sent: string;
}

/** The definition gives the buffer that each service takes. It may answer with any, or with none. */
export function xatmiContract({ layouts, services }: XatmiInterface, group: string): Contract {
  const { text, exports } = recordsModule(layouts);
  const buffers = [...exports.values()].map(({ schema }) => new Code(`$types.${schema}`));

  return {
    group,
    operations: services.map((service) => operationOf(service, bufferOf(service, exports))),
    ...(layouts.length > 0 && { types: text }),
    server: {
      imports: IMPORTS,
      factory: "xopen.xatmi",
      optionsType: 'Omit<xopen.XatmiOptions, "services" | "buffers">',
      options: { buffers },
    },
    client: { imports: IMPORTS, callerType: "Context", usesSchemas: true },
  };
}

function operationOf(
  { name, at }: DeclaredService,
  { input, data, parameter, sent }: Buffer,
): Operation {
  const handler = new Code(`(svcinfo, ctx) => handlers${access(name)}(svcinfo, ctx)`);

  return {
    name,
    at,
    parameter: { name: "svcinfo", type: `xopen.TPSVCINFO<${data}>` },
    result: "xopen.Outcome",
    service: `xopen.tpservice(${literal({ input: new Code(input), handler })})`,
    call: `(${parameter ? `${parameter}, ` : ""}flags = 0) =>\n  xopen.tpcall(caller, \`\${group}/${name}\`, ${sent}, flags)`,
  };
}

function bufferOf(
  { type, subtype = "" }: DeclaredService,
  exports: RecordsModule["exports"],
): Buffer {
  const record = exports.get(subtype);
  const allocated = (input: string, value: string): Buffer => ({
    input,
    data: `xopen.TypedBuffer<${value}>`,
    parameter: `value: ${value}`,
    sent: `xopen.tpalloc(${input}, value)`,
  });

  if (record) return allocated(`$types.${record.schema}`, `$types.${record.type}`);
  if (type === "X_OCTET") return allocated("xopen.X_OCTET", "Uint8Array");
  if (type === "void") return { input: "null", data: "null", sent: "null" };

  const data = "xopen.TypedBuffer | null";
  return { input: '"ALL"', data, parameter: `data: ${data}`, sent: "data" };
}
