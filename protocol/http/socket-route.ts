import { Hono } from "hono";
import { JSON_PROTOCOL, offeredProtocols } from "../access/bearer.ts";
import { SyncpointError } from "../errors/syncpoint-error.ts";
import { MSGPACK_PROTOCOL } from "../websocket/envelope.ts";
import { Session } from "../websocket/session.ts";
import { untilEnded } from "../websocket/until-ended.ts";
import type { Ingress, RouteEnv } from "./ingress.ts";
import { wholeNumberParameter } from "./query.ts";

const MAX_WINDOW = 10_000;

/** The WebSocket handshake. */
export function socketRoute(ingress: Ingress): Hono<RouteEnv> {
  return new Hono<RouteEnv>().get("/ws", (c) => {
    const { visit } = c.env;
    const { gateway } = visit;
    const terminal = c.req.query("terminal") || undefined;
    if (terminal !== undefined) gateway.checkTerminal(terminal);

    const window = wholeNumberParameter("window", c.req.query("window"), 1, MAX_WINDOW);
    const address = c.env.exchange?.address?.();
    const offered = offeredProtocols(c.req.raw.headers);
    const isBinary = offered.includes(MSGPACK_PROTOCOL);

    const response = c.env.exchange?.upgrade(
      isBinary ? MSGPACK_PROTOCOL : offered.find((protocol) => protocol === JSON_PROTOCOL),
      (socket) =>
        untilEnded(
          visit,
          socket,
          new Session(socket, { ...ingress, gateway }, { terminal, isBinary, window, address }),
        ),
    );
    if (response) return response;

    const message = "/ws takes a WebSocket handshake, on the port that the node listens on.";
    throw new SyncpointError("MALFORMED_REQUEST", message);
  });
}
