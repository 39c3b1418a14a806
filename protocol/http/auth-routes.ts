import { type Context, Hono } from "hono";
import type { Credential } from "../access/reception.ts";
import { credentialOf } from "./credential.ts";
import type { Ingress, RouteEnv } from "./ingress.ts";
import { readBody } from "./read-body.ts";
import { respond } from "./respond.ts";

const MAX_LOGIN_BYTES = 8192;

/** Logging in and out, for the system's users and for operators alike. */
export function authRoutes({ reception }: Ingress): Hono<RouteEnv> {
  const bodyOf = (c: Context<RouteEnv>): Promise<unknown> => readBody(c.req.raw, MAX_LOGIN_BYTES);
  const senderOf = (c: Context<RouteEnv>): Credential => credentialOf(c.req.raw, c.env.exchange);

  return new Hono<RouteEnv>()
    .post("/auth/login", async (c) =>
      respondPrivately(c.req.raw, await reception.login(await bodyOf(c), senderOf(c))),
    )
    .post("/auth/password", async (c) =>
      respondPrivately(c.req.raw, await reception.changePassword(await bodyOf(c), senderOf(c))),
    )
    .post("/auth/logout", async (c) => {
      await reception.logout(senderOf(c));
      return c.body(null, 204);
    })
    .get("/auth/caller", async (c) =>
      respondPrivately(c.req.raw, await reception.identify(senderOf(c))),
    );
}

/** Answers with what no cache may keep. */
export function respondPrivately(request: Request, value: unknown): Response {
  const response = respond(request, value);

  response.headers.set("Cache-Control", "no-store");
  return response;
}
