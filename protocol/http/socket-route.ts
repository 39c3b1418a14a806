import { Hono } from "hono";
import { SyncpointError } from "../errors/syncpoint-error.ts";
import { MSGPACK_PROTOCOL } from "../websocket/envelope.ts";
import { Session } from "../websocket/session.ts";
import type { Ingress, RouteEnv } from "./ingress.ts";
import { wholeNumberParameter } from "./query.ts";

const MAX_WINDOW = 10_000;

/** The WebSocket handshake. */
export function socketRoute(ingress: Ingress): Hono<RouteEnv> {
  return new Hono<RouteEnv>().get("/ws", (c) => {
    const terminal = c.req.query("terminal") || undefined;
    if (terminal !== undefined) ingress.gateway.checkTerminal(terminal);

    const window = wholeNumberParameter("window", c.req.query("window"), 1, MAX_WINDOW);
    const offered = c.req.header("sec-websocket-protocol")?.split(",") ?? [];
    const isBinary = offered.some((protocol) => protocol.trim() === MSGPACK_PROTOCOL);

    const response = c.env.exchange?.upgrade(
      isBinary ? MSGPACK_PROTOCOL : undefined,
      (socket) => new Session(socket, ingress, { terminal, isBinary, window }),
    );
    if (response) return response;

    const message = "/ws takes a WebSocket handshake, on the port that the node listens on.";
    throw new SyncpointError("MALFORMED_REQUEST", message);
  });
}
