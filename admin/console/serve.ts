import { extname } from "node:path";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { quote } from "../../protocol/names.ts";
import { type Assets, loadAssets } from "./assets.ts";
import { CONTENT_SECURITY_POLICY, DOCUMENT } from "./document.ts";

const TYPES: Readonly<Record<string, string>> = {
  ".css": "text/css",
  ".js": "text/javascript",
  ".svg": "image/svg+xml",
  ".ts": "text/javascript",
};

let loading: Promise<Assets> | undefined;

/** Serves the page, which holds no data: all that it shows comes from `/admin`, for a token. */
export async function serveConsole(request: Request): Promise<Response> {
  const path = new URL(request.url).pathname.slice("/console".length);
  if (path === "/") return new Response(null, { status: 308, headers: { Location: "../console" } });

  // The document waits for them too, so that their absence shows as an error, not a blank page.
  const assets = await cachedAssets();
  if (path === "") return respond(DOCUMENT, "text/html");

  const name = path.slice(1);
  const type = TYPES[extname(name)];
  if (type && Object.hasOwn(assets, name)) return respond(assets[name], type);

  throw new SyncpointError("NO_SUCH_ROUTE", `The console has no file ${quote(name)}.`);
}

function cachedAssets(): Promise<Assets> {
  loading ??= loadAssets().catch((cause) => {
    loading = undefined;

    // The cause names paths of the machine, and anyone may ask for this page.
    const message = `The console's files cannot be read. Run the program where syncpoint is installed, or make its binary with "syncpoint build".`;
    throw new SyncpointError("NO_SUCH_ROUTE", message, { cause });
  });

  return loading;
}

function respond(text: string | undefined, type: string): Response {
  return new Response(text, {
    headers: {
      "Content-Type": `${type}; charset=utf-8`,
      "Content-Security-Policy": CONTENT_SECURITY_POLICY,
      "Cross-Origin-Opener-Policy": "same-origin",
      "X-Content-Type-Options": "nosniff",
      "Cache-Control": "no-cache",
    },
  });
}
