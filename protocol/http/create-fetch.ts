import { Hono } from "hono";
import type { Awaitable } from "../awaitable.ts";
import { isFailure } from "../errors/problem.ts";
import { SyncpointError } from "../errors/syncpoint-error.ts";
import { quote } from "../names.ts";
import type { Exchange } from "../runtime/server.ts";
import { adminRoutes } from "./admin-routes.ts";
import { authRoutes } from "./auth-routes.ts";
import { checkOrigin } from "./check-origin.ts";
import { withCors } from "./cors.ts";
import { credentialOf } from "./credential.ts";
import type { Ingress, RouteEnv } from "./ingress.ts";
import { pageRoutes } from "./page-routes.ts";
import { reportRoutes } from "./report-routes.ts";
import { requestRoutes } from "./request-routes.ts";
import { respondWithProblem } from "./respond.ts";
import { socketRoute } from "./socket-route.ts";
import { terminalRoutes } from "./terminal-routes.ts";

export type Fetch = (request: Request, exchange?: Exchange) => Awaitable<Response>;

/** Joins the routes into the node's one request handler. */
export function createFetch(ingress: Ingress): Fetch {
  const app = new Hono<RouteEnv>()
    .get("/health", (c) => c.json({ status: "alive" }))
    .get("/ready", (c) => {
      if (ingress.gateway.isReady) return c.json({ status: "ready" });
      throw new SyncpointError("DCRPCER_OLTF_NOT_UP", "The node is not serving.");
    })
    .route("/", authRoutes(ingress))
    .route("/", reportRoutes(ingress.reports))
    .route("/", pageRoutes(ingress.pages))
    .route("/", adminRoutes(ingress));

  // The routes above see to their own credentials. Those below get the sender's gateway.
  if (ingress.reception.hasRules) {
    app.use(async (c, next) => {
      c.env.visit = await ingress.reception.receive(credentialOf(c.req.raw, c.env.exchange));
      await next();
    });
  }

  app
    .route("/", requestRoutes(ingress))
    .route("/", terminalRoutes(ingress))
    .route("/", socketRoute(ingress));

  app.notFound((c) => refuseRoute(app, c.req.method, c.req.path));
  app.onError((error) => {
    if (!isFailure(error)) ingress.log("error", "A request failed inside the node.", { error });
    return respondWithProblem(error);
  });

  // Not a middleware: with one handler to a route, Hono calls it without composing a chain.
  return withCors(ingress.origins.allowedOrigins, (request, exchange?: Exchange) => {
    try {
      checkOrigin(request.headers, ingress.origins);
    } catch (error) {
      return respondWithProblem(error);
    }

    return app.fetch(request, { exchange, visit: ingress });
  });
}

function refuseRoute(app: Hono<RouteEnv>, method: string, path: string): Response {
  const allowed = ["GET", "POST"].find((other) =>
    app.router.match(other, path)[0].some(([[, route]]) => route.method === other),
  );

  if (allowed === undefined) {
    const message = `Nothing is at ${quote(path)}. Use POST /rpc/:group/:service or /mcf/:application.`;
    return respondWithProblem(new SyncpointError("NO_SUCH_ROUTE", message));
  }

  const message = `${quote(path)} takes ${allowed}, not ${method}.`;
  const response = respondWithProblem(new SyncpointError("METHOD_NOT_ALLOWED", message));

  response.headers.set("Allow", allowed);
  return response;
}
