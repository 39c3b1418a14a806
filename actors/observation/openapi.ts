import manifest from "../../package.json" with { type: "json" };
import type { HandlerDescription, JsonSchema } from "./handler-descriptions.ts";
import { contentOf, parameters, problem, reference, terminalPaths } from "./openapi-parts.ts";

export interface Guarded {
  needsToken: boolean;
}

const ACCEPTED = { type: "object", required: ["id"], properties: { id: { type: "string" } } };

/** Describes the handlers, and the routes of terminals if there are any, in OpenAPI 3.1. */
export function openApiOf(
  handlers: readonly (HandlerDescription & Guarded)[],
  terminals: Guarded | undefined,
): object {
  const schemas: Record<string, unknown> = {};

  const register = (name: string, schema: JsonSchema | undefined): object => {
    if (!schema) return {};

    schemas[name] = rebased(schema, `#/components/schemas/${name}`);
    return reference("schemas", name);
  };

  const paths = handlers.map((handler) => {
    const { kind, group, name, type, route, input, output } = handler;
    const id = `${group}.${name}`;
    const sender = type === "cont" ? "Dialogue" : "Terminal";
    const headers = kind === "service" ? ["Key", "Priority", "Timeout"] : ["Key", sender];

    const success =
      type === "noans"
        ? { 202: { description: "The message is queued.", content: contentOf(ACCEPTED) } }
        : {
            200: {
              description: "The transaction has committed.",
              content: contentOf(register(`${id}.output`, output)),
            },
          };

    const post = {
      operationId: id,
      summary: kind === "service" ? `Call ${group}/${name}` : `Send a message to ${name}`,
      tags: [group],
      security: securityOf(handler),
      parameters: headers.map((header) => reference("parameters", header)),
      requestBody: {
        required: input?.type !== undefined,
        content: contentOf(register(`${id}.input`, input)),
      },
      responses: { ...success, default: reference("responses", "Problem") },
    };

    return [route, { post }];
  });

  return {
    openapi: "3.1.0",
    info: { title: "Syncpoint", version: manifest.version },
    paths: { ...Object.fromEntries(paths), ...(terminals && terminalPaths(securityOf(terminals))) },
    components: {
      schemas,
      parameters,
      responses: { Problem: problem },
      securitySchemes: { token: { type: "http", scheme: "bearer" } },
    },
  };
}

function securityOf({ needsToken }: Guarded): object[] {
  return needsToken ? [{ token: [] }] : [];
}

/** A schema's references count from its own root, which in the document is at `base`. */
function rebased({ $schema, ...schema }: JsonSchema, base: string): unknown {
  return JSON.parse(JSON.stringify(schema), (key, value) =>
    key === "$ref" && /^#(?:$|\/)/.test(value) ? base + value.slice(1) : value,
  );
}
