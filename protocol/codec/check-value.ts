import { SyncpointError } from "../errors/syncpoint-error.ts";

/** How many arrays and objects may enclose one another. */
export const MAX_DEPTH = 64;

export type Path = (string | number)[];

interface Fault {
  reason: string;
  path: Path;
}

const BYTE_ORDER_MARK = 0xfeff;

/**
 * Throws unless `value` would come back from the codec as it is. `subject` names the value in
 * the message.
 */
export function checkValue(value: unknown, subject: string): void {
  const fault = faultOf(value, 0);
  if (!fault) return;

  const path = formatPath(fault.path);
  throw new SyncpointError("INVALID_VALUE", `${subject} is refused: ${path} ${fault.reason}.`, {
    details: { path },
  });
}

/** Writes a path as `$.lines[2].price`. */
export function formatPath(path: readonly PropertyKey[]): string {
  const steps = path.map((step) => {
    if (typeof step === "string" && /^[A-Za-z_$][\w$]{0,63}$/.test(step)) return `.${step}`;
    return `[${typeof step === "number" ? step : JSON.stringify(String(step).slice(0, 64))}]`;
  });

  return `$${steps.join("")}`;
}

function fault(reason: string): Fault {
  return { reason, path: [] };
}

function within(step: string | number, inner: Fault): Fault {
  inner.path.unshift(step);
  return inner;
}

function faultOf(value: unknown, depth: number): Fault | undefined {
  switch (typeof value) {
    case "string":
      return faultOfText(value);
    case "number":
      return Number.isFinite(value) ? undefined : fault(`is ${value}, which JSON cannot carry`);
    case "object":
      return value === null ? undefined : faultOfObject(value, depth);
    case "function":
    case "symbol":
      return fault(`is a ${typeof value}`);
    default:
      return undefined;
  }
}

function faultOfText(text: string): Fault | undefined {
  if (!text.isWellFormed()) return fault("has half of a surrogate pair, which UTF-8 cannot carry");

  // msgpackr's decoder would drop the mark.
  if (text.charCodeAt(0) === BYTE_ORDER_MARK) return fault("starts with a byte-order mark");

  return undefined;
}

function faultOfObject(value: object, depth: number): Fault | undefined {
  const prototype = Object.getPrototypeOf(value);
  const isPlain = prototype === Object.prototype || prototype === null;

  if (isPlain || prototype === Array.prototype) {
    if (depth >= MAX_DEPTH) return fault(`is nested deeper than ${MAX_DEPTH}, or holds itself`);

    return isPlain
      ? faultOfProperties(value as Record<string, unknown>, depth + 1)
      : faultOfItems(value as unknown[], depth + 1);
  }

  if (value instanceof Uint8Array) return undefined;
  if (prototype === Date.prototype) {
    return Number.isNaN((value as Date).getTime()) ? fault("is an invalid Date") : undefined;
  }

  const kind = value.constructor?.name || "class instance";
  return fault(`is a ${kind}; use JSON values, Uint8Array, Date or bigint`);
}

function faultOfItems(items: unknown[], depth: number): Fault | undefined {
  for (let index = 0; index < items.length; index++) {
    const item = items[index];
    const inner = item === undefined ? fault("is undefined; use null") : faultOf(item, depth);
    if (inner) return within(index, inner);
  }

  return undefined;
}

function faultOfProperties(object: Record<string, unknown>, depth: number): Fault | undefined {
  for (const key in object) {
    const inner =
      key === "__proto__"
        ? fault("is a name that JavaScript reserves")
        : (faultOfText(key) ?? faultOf(object[key], depth));
    if (inner) return within(key, inner);
  }

  return undefined;
}
