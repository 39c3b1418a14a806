import { encodeIncoming, parseMsgpack } from "../codec/incoming.ts";
import { parseJson } from "../codec/json.ts";
import { SyncpointError } from "../errors/syncpoint-error.ts";
import { exceedsBytes } from "../exceeds-bytes.ts";
import { bodyTooBig } from "../http/read-body.ts";
import { type EnvelopeId, idOf } from "./envelope.ts";

/** Room in a frame for what surrounds a body of the largest size. */
const ENVELOPE_BYTES = 1024;

/** Stands for a frame that was refused as a whole. */
export class Refused {
  readonly id: EnvelopeId | null;
  readonly transaction: unknown;
  readonly conversation: unknown;
  readonly error: unknown;

  constructor(envelope: unknown, error: unknown) {
    this.id = idOf(envelope);
    this.transaction = Object(envelope).transaction;
    this.conversation = Object(envelope).conversation;
    this.error = error;
  }
}

/** Takes a client's frames apart, and holds them to the limit on bodies. */
export class FrameParser {
  readonly #isBinary: boolean;
  readonly #maxBodyBytes: number;

  constructor(isBinary: boolean, maxBodyBytes: number) {
    this.#isBinary = isBinary;
    this.#maxBodyBytes = maxBodyBytes;
  }

  /** The envelopes of a frame, yet unchecked, or one `Refused`. */
  parse(frame: string | Uint8Array): unknown[] {
    try {
      if (typeof frame === "string") return [this.#checkSize(parseJson(frame), frame)];

      if (!this.#isBinary) {
        const message = "Binary frames need the subprotocol syncpoint.msgpack.";
        throw new SyncpointError("UNSUPPORTED_MEDIA_TYPE", message);
      }

      const value = parseMsgpack(frame, 2);
      return Array.isArray(value) ? value : [value];
    } catch (error) {
      return [new Refused(null, error)];
    }
  }

  /** A binary frame may hold many envelopes, so there each body is measured by itself. */
  bodyOf(envelope: { body: unknown }): Uint8Array {
    const body = encodeIncoming(envelope.body);

    if (this.#isBinary && body.length > this.#maxBodyBytes + ENVELOPE_BYTES) {
      throw bodyTooBig(this.#maxBodyBytes);
    }

    return body;
  }

  #checkSize(envelope: unknown, text: string): unknown {
    const limit = this.#maxBodyBytes + ENVELOPE_BYTES;

    const isTooBig = exceedsBytes(text, limit);

    return isTooBig ? new Refused(envelope, bodyTooBig(this.#maxBodyBytes)) : envelope;
  }
}
