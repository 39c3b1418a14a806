import type { StandardJSONSchemaV1, StandardSchemaV1 } from "@standard-schema/spec";
import type { ApplicationType } from "../mcf/mhp.ts";
import type { System } from "../system/system.ts";

export type JsonSchema = Record<string, unknown>;

export interface HandlerDescription {
  kind: "service" | "application";
  group: string;
  name: string;
  /** An application's. */
  type?: ApplicationType;
  /** Where it is posted to. An internal one has no route. */
  route?: string;
  /** In JSON Schema 2020-12, if the handler has a schema and its library can express it. */
  input?: JsonSchema;
  output?: JsonSchema;
}

export function describeHandlers(system: System): HandlerDescription[] {
  const { groups, messaging } = system;

  return groups.flatMap(({ kind, name: group, handlers, settings }) =>
    Array.from(handlers.values(), ({ name, input, output }): HandlerDescription => {
      const isService = kind === "spp";
      const route = isService ? `/rpc/${group}/${name}` : `/mcf/${name}`;

      return {
        kind: isService ? "service" : "application",
        group,
        name,
        type: isService ? undefined : messaging.applications.get(name)?.type,
        route: settings.internal ? undefined : route,
        input: jsonSchemaOf(input, "input"),
        output: jsonSchemaOf(output, "output"),
      };
    }),
  );
}

function jsonSchemaOf(
  schema: StandardSchemaV1 | undefined,
  side: "input" | "output",
): JsonSchema | undefined {
  const standard = schema?.["~standard"] as Partial<StandardJSONSchemaV1.Props> | undefined;

  try {
    // Without the option, one date or bigint would cost a Zod schema its whole description.
    const libraryOptions = standard?.vendor === "zod" ? { unrepresentable: "any" } : undefined;
    const described = standard?.jsonSchema?.[side]({ target: "draft-2020-12", libraryOptions });

    return described && JSON.parse(JSON.stringify(described));
  } catch {
    // The standard has a library throw for a schema that JSON Schema cannot express.
    return undefined;
  }
}
