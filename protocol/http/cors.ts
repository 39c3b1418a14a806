import type { Awaitable } from "../awaitable.ts";

type Answer<Rest extends unknown[]> = (request: Request, ...rest: Rest) => Awaitable<Response>;

/** Lets pages of the listed origins read the node's answers. With none listed it adds nothing. */
export function withCors<Rest extends unknown[]>(
  origins: readonly string[],
  answer: Answer<Rest>,
): Answer<Rest> {
  if (origins.length === 0) return answer;

  return async (request, ...rest) => {
    const origin = request.headers.get("origin");

    // A WebSocket handshake knows no CORS, and the headers of its answer cannot be changed.
    if (origin === null || !origins.includes(origin) || request.headers.has("upgrade")) {
      return answer(request, ...rest);
    }

    const response =
      request.method === "OPTIONS" ? preflight(request) : await answer(request, ...rest);

    response.headers.set("Access-Control-Allow-Origin", origin);
    response.headers.set("Access-Control-Expose-Headers", "*");
    response.headers.append("Vary", "Origin");
    return response;
  };
}

function preflight(request: Request): Response {
  return new Response(null, {
    status: 204,
    headers: {
      "Access-Control-Allow-Methods": "GET, POST",
      "Access-Control-Allow-Headers": request.headers.get("access-control-request-headers") ?? "",
      "Access-Control-Max-Age": "7200",
    },
  });
}
