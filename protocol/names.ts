const NAME = /^[A-Za-z0-9_-]{1,64}$/;

export const NAME_RULE = "1 to 64 of A-Z a-z 0-9 _ -";

/** Whether `value` can name a group, service, application, terminal or table. */
export function isName(value: unknown): value is string {
  return typeof value === "string" && NAME.test(value);
}

/** Shows a name from outside in a message, without letting it be long or break the line. */
export function quote(value: unknown): string {
  if (typeof value !== "string") {
    return typeof value === "object" && value !== null ? "an object" : String(value);
  }

  return JSON.stringify(value.length > 80 ? `${value.slice(0, 80)}…` : value);
}
