/** A browser cannot set a header on a WebSocket, so it offers its token as a subprotocol. */
export const BEARER_PROTOCOL_PREFIX = "syncpoint.bearer.";

/** Offered beside a token when frames are JSON: a browser insists that one offer is chosen. */
export const JSON_PROTOCOL = "syncpoint.json";

/** The close code for a connection whose token has expired or been revoked. */
export const CLOSE_UNAUTHENTICATED = 4401;

export function offeredProtocols(headers: Headers): string[] {
  const offers = headers.get("sec-websocket-protocol")?.split(",") ?? [];
  return offers.map((offer) => offer.trim());
}

/** The token that a request shows. One of another scheme is given whole, and is then refused. */
export function tokenOf(headers: Headers): string | undefined {
  const authorization = headers.get("authorization");
  if (authorization !== null) return authorization.replace(/^bearer +/i, "");

  return offeredProtocols(headers)
    .find((offer) => offer.startsWith(BEARER_PROTOCOL_PREFIX))
    ?.slice(BEARER_PROTOCOL_PREFIX.length);
}
