import { stringifyJson } from "../codec/json.ts";
import { encodeTrusted } from "../codec/msgpack.ts";
import { toProblem } from "../errors/problem.ts";
import { SyncpointError } from "../errors/syncpoint-error.ts";
import { BYTES_TYPE, JSON_TYPE, MSGPACK_TYPE, replyTypeOf } from "./media-type.ts";

/** Answers with `value` in the type that the request asks for. */
export function respond(
  request: Request,
  value: unknown,
  status = 200,
  toBytes?: (value: unknown) => Uint8Array | undefined,
): Response {
  const type = replyTypeOf(request.headers);

  if (type === MSGPACK_TYPE) return response(encodeTrusted(value ?? null), type, status);
  if (type === BYTES_TYPE && value instanceof Uint8Array) return response(value, type, status);

  const bytes = type === BYTES_TYPE ? toBytes?.(value) : undefined;
  if (bytes) return response(bytes, type, status);

  // The work has committed, so a result that is not bytes goes out as JSON and is not refused.
  return response(stringifyJson(value), JSON_TYPE, status);
}

export function respondWithProblem(error: unknown): Response {
  const problem = toProblem(error);
  const answer = response(stringifyJson(problem), "application/problem+json", problem.status);

  if (problem.status === 401) answer.headers.set("WWW-Authenticate", "Bearer");

  if (problem.status === 429) {
    const { retryAfterMs = 1000 } = Object(problem.details);
    answer.headers.set("Retry-After", String(Math.ceil(retryAfterMs / 1000)));
  }

  // The rest of the body is unread, so the connection cannot carry another request.
  if (problem.status === 413) answer.headers.set("Connection", "close");

  return answer;
}

/** What a node answers until it has recovered: it is alive, but not ready. */
export function answerWhileStarting(request: Request): Response {
  if (new URL(request.url).pathname === "/health") return Response.json({ status: "alive" });

  const message = "The node is starting. Try again shortly.";
  return respondWithProblem(new SyncpointError("DCRPCER_OLTF_NOT_UP", message));
}

function response(body: string | Uint8Array, type: string, status: number): Response {
  return new Response(body as BodyInit, { status, headers: { "Content-Type": type } });
}
