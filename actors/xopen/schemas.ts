/**
 * An XATMI service answers in the form in which it is asked: an envelope with an envelope, and a
 * plain value with a plain value. These schemas take both, and describe the plain form.
 */
import type { StandardSchemaV1 } from "@standard-schema/spec";
import { RecordError } from "../../protocol/records/record-error.ts";
import { isOpening } from "../conversations/opening.ts";
import type { BufferType } from "./buffers/buffer-type.ts";
import { isEnvelope } from "./buffers/envelope.ts";
import type { TypedBuffer } from "./buffers/typed-buffer.ts";
import { type Accepted, unpack } from "./buffers/unpack.ts";
import { XopenError } from "./xopen-error.ts";

export interface Request {
  data: TypedBuffer | null;
  wantsEnvelope: boolean;
  noReply: boolean;
  /** The token of its conversation. */
  conversation: string | undefined;
}

export function requestSchema(accepted: Accepted): StandardSchemaV1 {
  const validate = (given: unknown): StandardSchemaV1.Result<Request> => {
    const conversation = isOpening(given) ? given.$conversation : undefined;
    const body = isOpening(given) ? given.body : given;

    try {
      const data = unpack(body, accepted, "TPEITYPE");
      const wantsEnvelope = conversation !== undefined || isEnvelope(body);
      const noReply = isEnvelope(body) && body.noReply === true;

      return { value: { data, wantsEnvelope, noReply, conversation } };
    } catch (error) {
      if (!(error instanceof XopenError)) throw error;

      const { cause, message } = error;
      return { issues: cause instanceof RecordError ? cause.issues : [{ message }] };
    }
  };

  return describedAs(accepted.length === 1 ? accepted[0] : undefined, validate);
}

/** `runService` has checked the reply already. */
export function replySchema(type: BufferType): StandardSchemaV1 {
  return describedAs(type, (value) => ({ value }));
}

/** Lends a schema the JSON Schema and the byte form of a type's record. */
function describedAs(
  type: BufferType | null | undefined,
  validate: StandardSchemaV1.Props["validate"],
): StandardSchemaV1 {
  const record = type?.record;

  return {
    ...(record && { "~binary": record }),
    "~standard": { ...record?.["~standard"], version: 1, vendor: "syncpoint", validate },
  };
}
