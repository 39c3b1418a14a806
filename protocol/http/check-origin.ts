import { SyncpointError } from "../errors/syncpoint-error.ts";
import { quote } from "../names.ts";

/** Whom a browser may speak for. */
export interface OriginPolicy {
  /** The address that the node listens on. */
  host: string;
  /** Host names under which the node may be reached, besides loopback ones. */
  allowedHosts: readonly string[];
  /** Origins whose pages may use the node, besides its own. */
  allowedOrigins: readonly string[];
}

const LOOPBACK =
  /^(?:localhost|127(?:\.\d{1,3}){3}|::1|\[::1\](?::\d+)?)$|^(?:localhost|127(?:\.\d{1,3}){3}):\d+$/i;

/** Whether a host, with or without a port, is this machine's loopback. */
export function isLoopback(host: string): boolean {
  return LOOPBACK.test(host);
}

/**
 * Refuses what a page on another site can make a browser send: a request with that site's
 * `Origin`, or, after the site has pointed its own name at this machine, with its `Host`.
 */
export function checkOrigin(headers: Headers, policy: OriginPolicy): void {
  const host = headers.get("host");
  const origin = headers.get("origin");

  if (host !== null && !isAllowedHost(host, policy)) {
    const message = `The Host ${quote(host)} is not this node's. List it in allowedHosts to use it.`;
    throw new SyncpointError("FOREIGN_ORIGIN", message);
  }

  if (origin === null || policy.allowedOrigins.includes(origin)) return;
  if (origin === `http://${host}` || origin === `https://${host}`) return;

  const message = `The Origin ${quote(origin)} is foreign. List it in allowedOrigins to let it in.`;
  throw new SyncpointError("FOREIGN_ORIGIN", message);
}

function isAllowedHost(host: string, { host: address, allowedHosts }: OriginPolicy): boolean {
  if (isLoopback(host)) return true;

  // Beyond loopback a node has names that it cannot know, unless it is told them.
  if (allowedHosts.length === 0) return !isLoopback(address);

  return allowedHosts.includes(host.replace(/:\d+$/, "").toLowerCase());
}
