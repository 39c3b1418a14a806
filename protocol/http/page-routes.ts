import { Hono } from "hono";
import type { Awaitable } from "../awaitable.ts";
import type { Rule } from "../options.ts";
import type { RouteEnv } from "./ingress.ts";

/** A system's own pages by path, such as `"/"` or `"/assets/*"`. Anyone may GET them. */
export type Pages = Readonly<Record<string, (request: Request) => Awaitable<Response>>>;

const PATH = /^\/$|^(?:\/[\w.-]+)+(?:\/\*)?$/;
const TAKEN =
  /^\/(?:rpc|mcf|terminals|ws|health|ready|metrics|openapi\.json|admin|auth|console)(?:\/|$)/;

export const pagesRule: Rule = {
  expected: 'functions by path, such as "/" or "/assets/*", outside the node\'s own routes',
  test: (value) =>
    value?.constructor === Object &&
    Object.entries(value).every(
      ([path, page]) => PATH.test(path) && !TAKEN.test(path) && typeof page === "function",
    ),
};

export function pageRoutes(pages: Pages = {}): Hono<RouteEnv> {
  const app = new Hono<RouteEnv>();

  for (const [path, page] of Object.entries(pages)) app.get(path, (c) => page(c.req.raw));
  return app;
}
