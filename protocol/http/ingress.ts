import type { Reception, Visit } from "../access/reception.ts";
import type { Gateway } from "../gateway.ts";
import type { Log } from "../log.ts";
import type { Exchange } from "../runtime/server.ts";
import type { OriginPolicy } from "./check-origin.ts";
import type { Pages } from "./page-routes.ts";
import type { Reports } from "./report-routes.ts";

/** What the routes are built from. */
export interface Ingress {
  /** An anonymous sender's. A route takes `c.env.visit.gateway`, which is its own sender's. */
  gateway: Gateway;
  reception: Reception;
  reports: Reports;
  origins: OriginPolicy;
  maxBodyBytes: number;
  pages?: Pages;
  log: Log;
}

/** A request that is handed to `node.fetch` comes with no exchange. */
export interface RouteEnv {
  Bindings: { exchange?: Exchange; visit: Visit };
}
