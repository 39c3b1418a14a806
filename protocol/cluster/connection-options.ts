import type { NodeConnectionOptions } from "@nats-io/transport-node";
import { SyncpointError } from "../errors/syncpoint-error.ts";
import { readSource } from "../text/read-source.ts";
import type { NatsOptions } from "./nats-options.ts";

export type NatsClient = typeof import("@nats-io/transport-node");

export function cannotJoin(reason: string, cause?: unknown): SyncpointError {
  return new SyncpointError("CANNOT_JOIN", `Cannot join the cluster: ${reason}.`, { cause });
}

export function connectionOptions(client: NatsClient, options: NatsOptions): NodeConnectionOptions {
  const urls = options.url.split(",").map(parseUrl);
  const [ca, cert, key, credentials] = [
    options.ca,
    options.cert,
    options.key,
    options.credentials,
  ].map(readText);

  if ((cert === undefined) !== (key === undefined)) {
    throw cannotJoin("a certificate and its key must be given together");
  }

  const isSecure = ca || cert || urls.some(({ protocol }) => protocol === "tls:");

  return {
    servers: urls.map(({ host }) => host),
    ...(isSecure && { tls: { ca, cert, key } }),
    ...loginOf(urls),
    ...(credentials !== undefined && { authenticator: authenticatorOf(client, credentials) }),
  };
}

function parseUrl(text: string): URL {
  const url = URL.parse(text.includes("://") ? text.trim() : `nats://${text.trim()}`);
  if (url?.hostname && ["nats:", "tls:"].includes(url.protocol)) return url;

  // The text is not repeated, since it may hold a password.
  throw cannotJoin("the address of NATS must look like nats://host:4222 or tls://host:4222");
}

function loginOf(urls: URL[]): NodeConnectionOptions {
  const url = urls.find(({ username }) => username !== "");
  if (!url) return {};

  const [user, pass] = [url.username, url.password].map(decodeURIComponent);
  return pass ? { user, pass } : { token: user };
}

function authenticatorOf(client: NatsClient, text: string): NodeConnectionOptions["authenticator"] {
  const encoder = new TextEncoder();
  const authenticator = text.includes("BEGIN NATS USER JWT")
    ? client.credsAuthenticator(encoder.encode(`${text}\n`))
    : client.nkeyAuthenticator(encoder.encode(text));

  // The client would find a fault only as it connects, where it looks like a server that is away.
  try {
    authenticator("trial");
    if (text !== "") return authenticator;
  } catch {
    // Its message may quote the secret.
  }

  throw cannotJoin("the credentials are neither a .creds file nor an NKey seed");
}

function readText(path: string | undefined): string | undefined {
  if (path === undefined) return undefined;

  const lines = readSource(path).text.split(/\r\n?|\n/);
  return lines
    .map((line) => line.trim())
    .join("\n")
    .trim();
}
