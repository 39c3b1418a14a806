import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { isLoopback } from "../../protocol/http/check-origin.ts";
import { type Rules, rules } from "../../protocol/options.ts";
import type { TlsOptions } from "../../protocol/runtime/server.ts";
import type { Monitor } from "../node/monitor.ts";
import type { System } from "../system/system.ts";
import { adminTokenOf, publish } from "./node-files.ts";

export interface AccessSettings {
  /** The token of the caller `node:admin`. Without it, `admin.token` in the data folder is. */
  adminToken?: string;
  /** Lets a system with no access rules listen beyond loopback. */
  openToAnyone?: boolean;
}

/** The options of `start` that decide who can reach a node. */
export interface ExposureOptions extends AccessSettings {
  /** Serves HTTPS and WSS in place of HTTP and WS. */
  tls?: TlsOptions;
}

// A rule's refusal quotes the value, so secrets are checked apart.
export const exposureRules: Rules<ExposureOptions> = {
  adminToken: rules.anything,
  openToAnyone: rules.boolean,
  tls: rules.anything,
};

export interface Exposure {
  settings: AccessSettings;
  /** Tells the command where the node is. If it cannot, it stops the monitor. */
  publish(monitor: Monitor, url: string): Promise<void>;
}

/** Checks how a node is to be reached, before it listens. */
export function expose(
  system: System,
  host: string,
  options: ExposureOptions & { data?: string; store?: unknown },
): Exposure {
  const folder = options.data ?? (options.store ? undefined : "./data");
  const adminToken = adminTokenOf(folder, options.adminToken);

  checkExposure(system, host, options);
  if (options.tls !== undefined) checkTls(options.tls);

  return {
    settings: { adminToken, openToAnyone: options.openToAnyone },
    async publish(monitor, url) {
      if (folder === undefined) return;

      try {
        const withdraw = publish(folder, url, options.adminToken ? undefined : adminToken);
        void monitor.stopped.then(withdraw);
      } catch (error) {
        await monitor.stop();
        throw error;
      }
    },
  };
}

export function checkExposure(system: System, host: string, settings: AccessSettings): void {
  if (system.access || settings.openToAnyone || isLoopback(host)) return;

  const message =
    `The system has no access rules, so anyone who can reach ${host} could use all of it. ` +
    "Add defineSystem({ access }), or say that you mean it with --open-to-anyone (openToAnyone).";
  throw new SyncpointError("CANNOT_LISTEN", message);
}

function checkTls(tls: TlsOptions): void {
  const { cert, key } = Object(tls);
  if (/-BEGIN CERTIFICATE-/.test(cert) && /-BEGIN [A-Z ]*PRIVATE KEY-/.test(key)) return;

  const message = "TLS needs a certificate (cert) and its private key (key), both as PEM text.";
  throw new SyncpointError("INVALID_DEFINITION", message);
}
