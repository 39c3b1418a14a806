import { access, Code, literal } from "./code.ts";
import type { Contract, Operation } from "./contract.ts";

const CALLER = `/** A handler's \`ctx\`, a node, a client, or a client's transaction. */
export interface Caller {
  call(group: string, service: string, body?: unknown): Promise<unknown>;
}`;

interface PlainService extends Pick<Operation, "name" | "at" | "result"> {
  readonly body: string;
  readonly isBodyOptional: boolean;
  /** What a client sends for its `body`, and the type of what it gets. */
  readonly sent?: string;
  readonly reply?: string;
  readonly options?: Readonly<Record<string, unknown>>;
  /** A statement that runs before the handler. */
  readonly guard?: string | undefined;
}

/** The stubs of a group that `spp` makes. `names` are what else its server imports from Syncpoint. */
export function plainGroup(names: readonly string[] = []): Pick<Contract, "server" | "client"> {
  const imported = ["type Context", "type GroupOptions", ...names, "service", "spp"];

  return {
    server: {
      imports: `import { ${imported.join(", ")} } from "syncpoint";`,
      factory: "spp",
      optionsType: "GroupOptions",
    },
    client: { callerType: "Caller", support: CALLER },
  };
}

export function plainOperation(service: PlainService): Operation {
  const {
    name,
    at,
    body,
    isBodyOptional,
    sent = "body",
    result,
    reply = result,
    options,
    guard,
  } = service;
  const run = `handlers${access(name)}(body, ctx)`;
  const handler = guard
    ? `async (body, ctx) => {\n  ${guard}\n  return ${run};\n}`
    : `(body, ctx) => ${run}`;

  return {
    name,
    at,
    parameter: { name: "body", type: body },
    result,
    service: `service(${literal({ ...options, handler: new Code(handler) })})`,
    call: `(body${isBodyOptional ? "?" : ""}: ${body}) =>\n  caller.call(group, "${name}", ${sent}) as Promise<${reply}>`,
  };
}
