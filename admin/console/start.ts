import type { SyncpointNode } from "../../actors/node/node.ts";
import { type StartOptions, start as startNode } from "../../actors/node/start.ts";
import type { System } from "../../actors/system/system.ts";
import type { Pages } from "../../protocol/http/page-routes.ts";

// Nothing of the console is loaded until a browser asks for it.
const consolePages: Pages = {
  "/console/*": async (request) => (await import("./serve.ts")).serveConsole(request),
};

/**
 * Recovers a system's data, starts its groups, and serves it with its console.
 *
 * @example
 * const node = await start(system, { port: 0, data: "./data" });
 * console.log(node.url);
 * await node.stop();
 */
export function start(system: System, options: StartOptions = {}): Promise<SyncpointNode> {
  return startNode(system, options, consolePages);
}
