import { Hono } from "hono";
import type { Credential } from "../access/reception.ts";
import { credentialOf } from "./credential.ts";
import type { RouteEnv } from "./ingress.ts";

/** What a node says about itself to other programs. Each throws unless the sender may know. */
export interface Reports {
  metrics(credential: Credential): Promise<{ text: string; contentType: string }>;
  openApi(credential: Credential): Promise<object>;
}

const PRIVATE = { "Cache-Control": "no-store" };

export function reportRoutes(reports: Reports): Hono<RouteEnv> {
  return new Hono<RouteEnv>()
    .get("/metrics", async (c) => {
      const { text, contentType } = await reports.metrics(credentialOf(c.req.raw, c.env.exchange));
      return new Response(text, { headers: { ...PRIVATE, "Content-Type": contentType } });
    })
    .get("/openapi.json", async (c) => {
      const document = await reports.openApi(credentialOf(c.req.raw, c.env.exchange));
      return Response.json(document, { headers: PRIVATE });
    });
}
