import { type Context, Hono } from "hono";
import type { OpenOperation } from "../access/reception.ts";
import { SyncpointError } from "../errors/syncpoint-error.ts";
import { respondPrivately } from "./auth-routes.ts";
import { credentialOf } from "./credential.ts";
import type { Ingress, RouteEnv } from "./ingress.ts";
import { BYTES_TYPE } from "./media-type.ts";
import { readBody } from "./read-body.ts";

/** The operation `groups.hold` is at `/admin/groups/hold`. One that only looks takes GET too. */
export function adminRoutes({ reception }: Ingress): Hono<RouteEnv> {
  return new Hono<RouteEnv>().all("/admin/*", async (c) => {
    const request = c.req.raw;
    const credential = credentialOf(request, c.env.exchange);
    const name = c.req.path.split("/").slice(2).filter(Boolean).join(".");

    if (name === "") return respondPrivately(request, await reception.listOperations(credential));

    const operation = await reception.openOperation(name, credential);
    const input = await inputOf(c, operation);
    c.env.exchange?.keepOpen();

    const result = await operation.run(input);
    if (!(result instanceof ReadableStream)) return respondPrivately(request, result);

    return new Response(result, {
      headers: { "Content-Type": BYTES_TYPE, "Cache-Control": "no-store" },
    });
  });
}

async function inputOf(c: Context<RouteEnv>, operation: OpenOperation): Promise<unknown> {
  const { method, path, raw } = c.req;

  if (method === "POST") return (await readBody(raw, operation.maxBodyBytes)) ?? {};
  if (method === "GET" && !operation.isAudited) return fromQuery(c.req.query(), operation);

  throw new SyncpointError("METHOD_NOT_ALLOWED", `${path} takes POST, not ${method}.`);
}

/** A parameter is text, unless its rule refuses the text: then it is read as JSON. */
function fromQuery(query: Record<string, string | undefined>, { input }: OpenOperation): unknown {
  const read = (name: string, text = ""): unknown => {
    try {
      return Object.hasOwn(input, name) && !input[name]?.test(text) ? JSON.parse(text) : text;
    } catch {
      return text;
    }
  };

  return Object.fromEntries(Object.entries(query).map(([name, text]) => [name, read(name, text)]));
}
