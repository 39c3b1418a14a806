import { SyncpointError } from "../errors/syncpoint-error.ts";
import { quote } from "../names.ts";

export const JSON_TYPE = "application/json";
export const MSGPACK_TYPE = "application/msgpack";
export const BYTES_TYPE = "application/octet-stream";

export type MediaType = typeof JSON_TYPE | typeof MSGPACK_TYPE | typeof BYTES_TYPE;

const mediaTypes = new Map<string, MediaType>([
  [JSON_TYPE, JSON_TYPE],
  [MSGPACK_TYPE, MSGPACK_TYPE],
  ["application/x-msgpack", MSGPACK_TYPE],
  ["application/vnd.msgpack", MSGPACK_TYPE],
  [BYTES_TYPE, BYTES_TYPE],
]);

/** The type that a `Content-Type` header names, whatever its case and parameters. */
export function mediaTypeOf(header: string | null): MediaType | undefined {
  if (header === null) return undefined;
  return mediaTypes.get(header) ?? mediaTypes.get(header.replace(/;.*/, "").trim().toLowerCase());
}

export function unsupportedMediaType(header: string | null): SyncpointError {
  const problem = header
    ? `A body of type ${quote(header)} cannot be read`
    : "The body has no type";

  return new SyncpointError(
    "UNSUPPORTED_MEDIA_TYPE",
    `${problem}. Add the header "Content-Type: ${JSON_TYPE}" (with curl: ` +
      `-H 'Content-Type: ${JSON_TYPE}'), or send ${MSGPACK_TYPE} or ${BYTES_TYPE}.`,
  );
}

/** The type to answer in: the best that `Accept` names, else the request's own. */
export function replyTypeOf(headers: Headers): MediaType {
  const accept = headers.get("accept");
  const preferred = accept === null || accept === "*/*" ? undefined : preferredType(accept);

  return preferred ?? mediaTypeOf(headers.get("content-type")) ?? JSON_TYPE;
}

function preferredType(accept: string): MediaType | undefined {
  let best: MediaType | undefined;
  let bestQuality = 0;

  for (const choice of accept.split(",")) {
    const type = mediaTypeOf(choice);
    const quality = Number(/;\s*q=([\d.]+)/i.exec(choice)?.[1] ?? 1);

    if (type && quality > bestQuality) [best, bestQuality] = [type, quality];
  }

  return best;
}
