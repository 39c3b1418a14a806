import { parseMsgpack } from "../codec/incoming.ts";
import { parseJson } from "../codec/json.ts";
import { SyncpointError } from "../errors/syncpoint-error.ts";
import { BYTES_TYPE, JSON_TYPE, mediaTypeOf, unsupportedMediaType } from "./media-type.ts";

/** Reads and parses a request's body. An empty one is `undefined`, unless it is raw bytes. */
export async function readBody(request: Request, maxBytes: number): Promise<unknown> {
  const header = request.headers.get("content-type");
  const type = mediaTypeOf(header);
  const bytes = await readBytes(request, maxBytes);

  if (type === BYTES_TYPE) return bytes;
  if (bytes.length === 0) return undefined;
  if (!type) throw unsupportedMediaType(header);

  return type === JSON_TYPE ? parseJson(bytes) : parseMsgpack(bytes);
}

export function bodyTooBig(maxBytes: number): SyncpointError {
  const message = `The body is larger than the limit of ${maxBytes} bytes.`;
  return new SyncpointError("DCRPCER_MESSAGE_TOO_BIG", message);
}

async function readBytes(request: Request, maxBytes: number): Promise<Uint8Array> {
  const stated = request.headers.get("content-length");
  if (Number(stated) > maxBytes) throw bodyTooBig(maxBytes);

  // The server reads no more than a stated length, and a stream costs far more than one read.
  const bytes = await (stated === null ? readChunks(request, maxBytes) : request.bytes()).catch(
    refuseBrokenBody,
  );

  if (bytes.length > maxBytes) throw bodyTooBig(maxBytes);
  if (stated !== null && Number(stated) !== bytes.length) {
    const message = `Content-Length says ${stated} bytes, but the body has ${bytes.length}.`;
    throw new SyncpointError("MALFORMED_REQUEST", message);
  }

  return bytes;
}

/** Reads until the end, or until the limit is passed. */
async function readChunks(request: Request, maxBytes: number): Promise<Uint8Array> {
  const reader = request.body?.getReader();
  const chunks: BlobPart[] = [];

  for (let size = 0; reader && size <= maxBytes; ) {
    const { done, value } = await reader.read();
    if (done) break;

    chunks.push(value);
    size += value.length;
  }

  void reader?.cancel();
  return new Blob(chunks).bytes();
}

function refuseBrokenBody(cause: unknown): never {
  throw new SyncpointError("MALFORMED_REQUEST", "The body ended before it was whole.", { cause });
}
