import { type Area, areasOf, isOptional } from "./areas.ts";
import type { Plan } from "./codec/plan.ts";
import { rangeOf } from "./fields/binary.ts";
import { mayBeBlank } from "./fields/scalar.ts";
import { roomOf } from "./fields/text.ts";
import type { Format } from "./format.ts";
import type { Decimal, Field, ScalarField } from "./layout.ts";
import { wrongOption } from "./record-error.ts";

type JsonSchema = Record<string, unknown>;
type DecimalField = Extract<Field, Decimal>;

interface Request {
  plan: Plan;
  side: "input" | "output";
  target: string;
}

const dialects: Record<string, string | undefined> = {
  "draft-2020-12": "https://json-schema.org/draft/2020-12/schema",
  "draft-07": "http://json-schema.org/draft-07/schema#",
  "openapi-3.0": undefined,
};

/** Describes the JSON that a record takes (`input`) or gives (`output`). */
export function jsonSchemaOf(request: Request): JsonSchema {
  const { plan, target } = request;

  if (!Object.hasOwn(dialects, target)) {
    throw wrongOption(`A record has no JSON Schema for the target "${target}".`);
  }

  return {
    ...(dialects[target] && { $schema: dialects[target] }),
    title: plan.layout.name,
    ...groupSchema(plan.layout.fields, request),
  };
}

/** The least and the greatest that a field stores, before scaling. */
function storedRange(field: DecimalField, format: Pick<Format, "fullBinary">): [bigint, bigint] {
  if (field.type === "binary") return rangeOf(field, format);

  const nines = 10n ** BigInt(field.digits) - 1n;
  return [field.signed ? -nines : 0n, nines];
}

/** What a decimal field decodes to. */
export function decodedAs(field: DecimalField): "number" | "string" | "either" {
  if (field.scale > 0) return "string";

  const [, most] = storedRange(field, { fullBinary: true });
  return Number(most) * 10 ** -field.scale <= Number.MAX_SAFE_INTEGER ? "number" : "either";
}

function groupSchema(fields: readonly Field[], request: Request): JsonSchema {
  const shown = fields.filter((field) => request.plan.shows(field));
  const isRequired = ([first, other]: Area) =>
    !other && request.plan.shows(first) && (request.side === "output" || !isOptional(first));
  const required = areasOf(fields)
    .filter(isRequired)
    .map(([{ name }]) => name);

  return {
    type: "object",
    properties: Object.fromEntries(shown.map((field) => [field.name, fieldSchema(field, request)])),
    ...(required.length > 0 && { required }),
    additionalProperties: false,
  };
}

function fieldSchema(field: Field, request: Request): JsonSchema {
  const { occurs } = field;
  const item =
    field.type === "group" ? groupSchema(field.fields, request) : scalarSchema(field, request);
  const notes = [
    field.picture && `PIC ${field.picture}`,
    field.redefines && `Redefines ${field.redefines}`,
    occurs?.dependingOn && `As many as ${occurs.dependingOn} says`,
    ...(field.conditions ?? []).map(({ name, values }) => `${name}: ${values.join(", ")}`),
  ].filter(Boolean);

  return {
    ...(occurs ? { type: "array", items: item, minItems: occurs.min, maxItems: occurs.max } : item),
    ...(notes.length > 0 && { description: notes.join(". ") }),
  };
}

function scalarSchema(field: ScalarField, { plan, side, target }: Request): JsonSchema {
  const isOpenApi30 = target === "openapi-3.0";

  switch (field.type) {
    case "text": {
      // A C string that another program filled to the brim is still read.
      const room = side === "input" ? roomOf(field) : field.length;
      return { type: "string", maxLength: field.national ? room / 2 : room };
    }
    case "bytes":
      return {
        type: "string",
        ...(isOpenApi30 ? { format: "byte" } : { contentEncoding: "base64" }),
      };
    case "float":
      return { type: "number" };
    default: {
      const schema = decimalSchema(field, plan.format, side);

      if (!mayBeBlank(field, plan.format)) return schema;
      return isOpenApi30 ? { ...schema, nullable: true } : { anyOf: [schema, { type: "null" }] };
    }
  }
}

function decimalSchema(field: DecimalField, format: Format, side: Request["side"]): JsonSchema {
  const [least, most] = storedRange(field, side === "input" ? format : { fullBinary: true });
  const unit = 10 ** -field.scale;
  const wholeDigits = Math.max(1, String(most).length - field.scale);
  const fraction = field.scale > 0 ? `(\\.[0-9]{1,${field.scale}})?` : "";
  const text = {
    type: "string",
    pattern: `^${field.signed ? "-?" : ""}[0-9]{1,${wholeDigits}}${fraction}$`,
  };

  switch (decodedAs(field)) {
    case "number":
      return {
        type: "integer",
        minimum: Number(least) * unit,
        maximum: Number(most) * unit,
        ...(unit > 1 && { multipleOf: unit }),
      };
    case "either":
      return { anyOf: [text, { type: "integer" }] };
    case "string":
      return side === "input" ? { anyOf: [text, { type: "number" }] } : text;
  }
}
