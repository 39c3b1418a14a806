/** The parts of an OpenAPI document that are the same for every system. */
import { LOWEST_PRIORITY } from "../../protocol/call-settings.ts";
import { MAX_OUTPUTS_PER_READ, MAX_WAIT_MS } from "../../protocol/gateway.ts";
import { JSON_TYPE, MSGPACK_TYPE } from "../../protocol/http/media-type.ts";

const TEXT = { type: "string" };

export const parameters: Readonly<Record<string, object>> = {
  Key: header("Idempotency-Key", "A repeat with the same key gets the first result.", TEXT),
  Terminal: header("Syncpoint-Terminal", "The terminal that the message is from.", TEXT),
  Dialogue: {
    ...header("Syncpoint-Terminal", "The terminal whose dialogue this is.", TEXT),
    required: true,
  },
  Priority: header("Syncpoint-Priority", "1 is the highest.", integer(1, LOWEST_PRIORITY)),
  Timeout: header("Syncpoint-Timeout-Ms", "Shortens the service's time limit.", integer(1)),
};

export const problem: object = {
  description: "The request failed. 422 is the handler's own refusal, with its own code.",
  content: {
    "application/problem+json": {
      schema: record(
        { status: integer(400, 599), code: TEXT, detail: TEXT },
        { number: { type: "integer" }, details: {} },
      ),
    },
  },
};

export function terminalPaths(security: object[]): object {
  const name = { name: "name", in: "path", required: true, schema: TEXT };
  const query = (name: string, schema: object): object => ({ name, in: "query", schema });
  const failure = reference("responses", "Problem");
  const messages = { type: "array", items: record({ sequence: integer(1), body: {} }) };

  return {
    "/terminals/{name}/messages": {
      get: {
        operationId: "readOutputs",
        summary: "Read a terminal's outputs that are not acknowledged",
        security,
        parameters: [
          name,
          query("after", integer(0)),
          query("limit", integer(1, MAX_OUTPUTS_PER_READ)),
          query("waitMs", integer(0, MAX_WAIT_MS)),
        ],
        responses: {
          200: { description: "The outputs, in order.", content: contentOf(record({ messages })) },
          default: failure,
        },
      },
    },
    "/terminals/{name}/ack": {
      post: {
        operationId: "acknowledgeOutputs",
        summary: "Acknowledge every output up to a sequence",
        security,
        parameters: [name],
        requestBody: { required: true, content: contentOf(record({ sequence: integer(0) })) },
        responses: { 204: { description: "They are acknowledged." }, default: failure },
      },
    },
  };
}

export function contentOf(schema: object): object {
  return { [JSON_TYPE]: { schema }, [MSGPACK_TYPE]: { schema } };
}

export function reference(section: string, name: string): object {
  return { $ref: `#/components/${section}/${name}` };
}

function header(name: string, description: string, schema: object): object {
  return { name, in: "header", description, schema };
}

function integer(minimum: number, maximum?: number): object {
  return { type: "integer", minimum, maximum };
}

function record(required: object, optional: object = {}): object {
  const properties = { ...required, ...optional };
  return { type: "object", required: Object.keys(required), properties };
}
