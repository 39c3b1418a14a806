/** The part of JSON Schema that shapes a form. The node checks the rest. */
export interface Schema {
  type?: string | string[];
  description?: string;
  default?: unknown;
  enum?: unknown[];
  properties?: Record<string, Schema>;
  required?: string[];
}

interface Common {
  name: string;
  /** The name of its control, which no other in the form has. */
  id: string;
  isRequired: boolean;
  schema: Schema;
}

export type Field = Common &
  (
    | { kind: "text" | "number" | "json" }
    | { kind: "choice"; choices: unknown[] }
    | { kind: "group"; fields: Field[] }
  );

/** The fields of an object's schema. Any other has none, and its value is typed as JSON. */
export function fieldsOf(schema: Schema | undefined, parent?: Common): Field[] {
  if (schema?.type !== "object") return [];

  return Object.entries(schema.properties ?? {}).map(([name, property], index) => {
    // An optional group may be left empty as a whole.
    const isRequired = (parent?.isRequired ?? true) && (schema.required?.includes(name) ?? false);
    const id = `${parent?.id ?? "field"}-${index}`;

    return fieldOf({ name, id, isRequired, schema: property });
  });
}

function fieldOf(common: Common): Field {
  const { type, enum: choices } = common.schema;

  if (choices) return { ...common, kind: "choice", choices };
  if (type === "boolean") return { ...common, kind: "choice", choices: [true, false] };
  if (type === "string") return { ...common, kind: "text" };
  if (type === "number" || type === "integer") return { ...common, kind: "number" };

  const fields = fieldsOf(common.schema, common);
  return fields.length > 0 ? { ...common, kind: "group", fields } : { ...common, kind: "json" };
}

/** Joins what was typed into JSON. Numbers go as they were typed, so that none is rounded here. */
export function jsonOf(fields: readonly Field[], form: FormData): string {
  const members = fields.flatMap((field) => {
    const json = jsonOfField(field, form);
    return json === undefined ? [] : [`${JSON.stringify(field.name)}: ${json}`];
  });

  return `{${members.join(", ")}}`;
}

function jsonOfField(field: Field, form: FormData): string | undefined {
  if (field.kind === "group") {
    const json = jsonOf(field.fields, form);
    return json === "{}" && !field.isRequired ? undefined : json;
  }

  const text = String(form.get(field.id) ?? "");

  if (field.kind === "text") return text || field.isRequired ? JSON.stringify(text) : undefined;
  if (text.trim() === "") return undefined;

  try {
    const value: unknown = JSON.parse(text);
    if (field.kind !== "number" || typeof value === "number") return text.trim();
  } catch {
    // It is reported below, with the field's name.
  }

  const expected = field.kind === "number" ? "a number, such as 1250 or 0.5" : "JSON";
  throw new Error(`${field.name} must be ${expected}.`);
}
