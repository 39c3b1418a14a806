import { Hono } from "hono";
import { checkPlainMessage } from "../call-settings.ts";
import { encodeIncoming } from "../codec/incoming.ts";
import { decode } from "../codec/msgpack.ts";
import { traceparentOf } from "../traceparent.ts";
import { callSettingsOf } from "./call-headers.ts";
import type { Ingress, RouteEnv } from "./ingress.ts";
import { readBody } from "./read-body.ts";
import { respond } from "./respond.ts";

/** Calls and messages. */
export function requestRoutes({ gateway, maxBodyBytes }: Ingress): Hono<RouteEnv> {
  const spanOf = ({ headers }: Request): string | undefined =>
    gateway.isTraced ? traceparentOf(headers.get("traceparent")) : undefined;

  return new Hono<RouteEnv>()
    .post("/rpc/:group/:service", async (c) => {
      const request = c.req.raw;
      const body = encodeIncoming(await readBody(request, maxBodyBytes));
      c.env.exchange?.keepOpen();

      const result = await c.env.visit.gateway.call({
        group: c.req.param("group"),
        service: c.req.param("service"),
        body,
        settings: callSettingsOf(request.headers),
        peer: c.env.exchange,
        traceparent: spanOf(request),
        key: request.headers.get("idempotency-key") ?? undefined,
      });

      return respond(request, decode(result), 200, (value) =>
        c.env.visit.gateway.bytesOf?.(c.req.param(), value),
      );
    })
    .post("/mcf/:application", async (c) => {
      const request = c.req.raw;
      const body = encodeIncoming(await readBody(request, maxBodyBytes));
      c.env.exchange?.keepOpen();
      checkPlainMessage(callSettingsOf(request.headers));

      const receipt = await c.env.visit.gateway.submit({
        application: c.req.param("application"),
        body,
        peer: c.env.exchange,
        traceparent: spanOf(request),
        terminal: request.headers.get("syncpoint-terminal") ?? undefined,
        key: request.headers.get("idempotency-key") ?? undefined,
      });

      return receipt.type === "reply"
        ? respond(request, decode(receipt.body), 200, (value) =>
            c.env.visit.gateway.bytesOf?.(c.req.param(), value),
          )
        : respond(request, { id: receipt.id }, 202);
    });
}
