import { messageOf, SyncpointError } from "../errors/syncpoint-error.ts";
import { serveBun } from "./serve-bun.ts";
import { serveDeno } from "./serve-deno.ts";
import type { Server, ServerOptions } from "./server.ts";

/** Listens for HTTP and WebSocket. */
export function serve(options: ServerOptions): Server {
  try {
    return typeof Bun === "undefined" ? serveDeno(options) : serveBun(options);
  } catch (error) {
    const reason =
      (error as { code?: string }).code === "EADDRINUSE"
        ? "the port is in use. Stop what holds it, or choose another with --port"
        : messageOf(error);
    const message = `Cannot listen on ${options.host}:${options.port}: ${reason}.`;

    throw new SyncpointError("CANNOT_LISTEN", message, { cause: error });
  }
}
