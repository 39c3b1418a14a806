import { Buffer } from "node:buffer";
import { SyncpointError } from "../errors/syncpoint-error.ts";
import { checkOptions, type Rules, rules } from "../options.ts";

/** Each frame starts with its length, as an unsigned number. */
export interface LengthFraming {
  lengthBytes: 1 | 2 | 3 | 4;
  /** The most significant byte comes first by default. */
  littleEndian?: boolean;
  /** Whether the length counts its own bytes too. */
  includesLength?: boolean;
}

/** Each frame ends with these bytes, and cannot contain them. */
export interface DelimiterFraming {
  delimiter: string | Uint8Array;
}

/** How messages are told apart in a stream of bytes. */
export type Framing = LengthFraming | DelimiterFraming;

const lengthRules: Rules<LengthFraming> = {
  lengthBytes: rules.required(rules.oneOf(1, 2, 3, 4)),
  littleEndian: rules.boolean,
  includesLength: rules.boolean,
};

const delimiterRules: Rules<DelimiterFraming> = {
  delimiter: rules.required({
    expected: "a string or bytes, not empty",
    test: (it) => (typeof it === "string" || it instanceof Uint8Array) && it.length > 0,
  }),
};

export function checkFraming(subject: string, framing: Framing): void {
  if ("delimiter" in framing) checkOptions(subject, framing, delimiterRules);
  else checkOptions(subject, framing, lengthRules);
}

/** Wraps a payload, or throws if the receiver could not get it back. */
export function frameOf(payload: Uint8Array, framing: Framing): Uint8Array {
  if ("delimiter" in framing) {
    const delimiter = Buffer.from(framing.delimiter);
    const frame = Buffer.concat([payload, delimiter]);
    if (frame.indexOf(delimiter) === payload.length) return frame;

    throw new SyncpointError("INVALID_VALUE", "The message contains the framing's delimiter.");
  }

  const { lengthBytes, littleEndian, includesLength } = framing;
  const length = payload.length + (includesLength ? lengthBytes : 0);
  const header = Buffer.alloc(lengthBytes);

  if (length >= 256 ** lengthBytes) {
    const message = `A length of ${length} does not fit the framing's ${lengthBytes} length bytes.`;
    throw new SyncpointError("INVALID_VALUE", message);
  }

  if (littleEndian) header.writeUIntLE(length, 0, lengthBytes);
  else header.writeUIntBE(length, 0, lengthBytes);

  return Buffer.concat([header, payload]);
}
