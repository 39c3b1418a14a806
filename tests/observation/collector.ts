import { afterTest } from "../support/cleanup.ts";

/** An OTLP/HTTP collector for the current test. */
export function startCollector(status = 200) {
  const exports = [];

  const server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    async fetch(request) {
      const { resourceSpans } = await request.json();
      const about = { path: new URL(request.url).pathname, team: request.headers.get("x-team") };

      exports.push(...resourceSpans.map((it) => ({ ...about, ...it })));
      return Response.json({}, { status });
    },
  });

  afterTest(() => server.stop(true));

  const names = () =>
    exports.flatMap((it) => it.scopeSpans.flatMap(({ spans }) => spans.map(({ name }) => name)));

  return { url: server.url.origin, exports, names };
}
