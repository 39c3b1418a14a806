import type { Gateway } from "../gateway.ts";
import type { Log } from "../log.ts";
import type { Exchange } from "../runtime/server.ts";
import type { OriginPolicy } from "./check-origin.ts";

/** What the routes are built from. */
export interface Ingress {
  gateway: Gateway;
  origins: OriginPolicy;
  maxBodyBytes: number;
  log: Log;
}

/** A request that is handed to `node.fetch` comes with no exchange. */
export interface RouteEnv {
  Bindings: { exchange?: Exchange };
}
