import { defineSystem, start } from "syncpoint";
import { ManualClock } from "../../actors/testing/manual-clock.ts";
import { MemoryStore } from "../../storage/memory/memory-store.ts";
import { afterTest } from "./cleanup.ts";
import { temporaryFolder } from "./folders.ts";
import { IS_DENO_TESTED, launch, SYNCPOINT } from "./processes.ts";

/**
 * Starts a system, or the options of one, for the current test: on a free port, with a manual
 * clock, and in memory unless `data` or `store` is given.
 */
export async function startNode(system, options = {}) {
  const logs = [];
  const clock = options.clock ?? new ManualClock();
  const store = options.store ?? (options.data ? undefined : new MemoryStore());
  const log = (level, message, fields) => logs.push({ level, message, ...fields });

  const defined = system.constructor === Object ? defineSystem(system) : system;
  const node = await start(defined, { port: 0, log, ...options, store, clock });

  afterTest(async () => {
    const stopping = node.stop().catch(() => {});

    await clock.advance?.(defined.limits.drainMs);
    await stopping;
  });

  return { node, clock, store, logs, ...overHttp(node.url) };
}

/** Serves the system that `file` exports: here, or as a process when Deno is under test. */
export async function serveFile(file) {
  const { url } = IS_DENO_TESTED
    ? await launch([...SYNCPOINT, "start", file, "--port", "0", "--data", temporaryFolder()])
    : (await startNode((await import(file)).default)).node;

  return { url, ...overHttp(url) };
}

export function overHttp(url) {
  const request = async (path, init) => {
    const response = await fetch(url + path, init);
    const text = await response.text();

    return {
      status: response.status,
      headers: response.headers,
      body: text ? JSON.parse(text) : undefined,
    };
  };

  const post = (path, body, headers = {}) =>
    request(path, {
      method: "POST",
      headers: { "Content-Type": "application/json", ...headers },
      body: JSON.stringify(body),
    });

  const outputs = async (terminal, query = "limit=1000") =>
    (await request(`/terminals/${terminal}/messages?${query}`)).body.messages;

  return { request, post, outputs };
}
