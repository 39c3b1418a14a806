import { type Clock, systemClock } from "../../protocol/clock.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { createFetch, type Fetch } from "../../protocol/http/create-fetch.ts";
import type { Pages } from "../../protocol/http/page-routes.ts";
import { answerWhileStarting } from "../../protocol/http/respond.ts";
import { consoleLog, type Log } from "../../protocol/log.ts";
import { checkOptions, type Rules, rules } from "../../protocol/options.ts";
import { serve } from "../../protocol/runtime/serve.ts";
import { DEFAULT_NODE, openStoreAt } from "../../storage/open-store.ts";
import { isFoldThread } from "../../storage/sqlite/fold-worker.ts";
import { SqliteStore } from "../../storage/sqlite/sqlite-store.ts";
import type { Store } from "../../storage/store.ts";
import { type ExposureOptions, expose, exposureRules } from "../access/exposure.ts";
import { FrontDesk } from "../access/front-desk.ts";
import { type ClusterOptions, clusterRules, membershipOf } from "../cluster/cluster-options.ts";
import { ReportDesk } from "../observation/report-desk.ts";
import {
  type ObservationOptions,
  observationRules,
  tracerOf,
} from "../observation/tracing-options.ts";
import { System } from "../system/system.ts";
import { isHandlerThread, parkProgram } from "../workers/origin.ts";
import { FrontDoor } from "./front-door.ts";
import { Monitor } from "./monitor.ts";
import { SyncpointNode } from "./node.ts";

export interface StartOptions extends ExposureOptions, ClusterOptions, ObservationOptions {
  /** 7070 by default. With 0 a free one is chosen. */
  port?: number;
  /** 127.0.0.1 by default. */
  host?: string;
  /** The data folder, `./data` by default. It is created if it does not exist. */
  data?: string;
  /** A `postgres://` URL, or a store, that keeps the data in place of the folder. */
  store?: string | Store;
  /** Ends the wait of a standby. */
  signal?: AbortSignal;
  /** `false` gives up durability across a power cut. It is for tests. */
  sync?: boolean;
  /** Host names under which the node may be reached, besides loopback ones. */
  allowedHosts?: readonly string[];
  /** Origins whose pages may use the node, besides its own. */
  allowedOrigins?: readonly string[];
  /** With `false` every connection starts closed, as suits a test or a copy of live data. */
  openConnections?: boolean;
  clock?: Clock;
  log?: Log;
  /** @internal The test kit decides where handlers run. */
  executorOf?: Monitor["executorOf"];
}

const strings = rules.listOf("strings", rules.string.test);

const startRules: Rules<StartOptions> = {
  port: rules.wholeNumber(0, 65_535),
  host: rules.string,
  data: rules.string,
  store: {
    expected: "a URL or a store",
    test: (it) => rules.string.test(it) || rules.object.test(it),
  },
  signal: rules.object,
  ...clusterRules,
  sync: rules.boolean,
  allowedHosts: strings,
  allowedOrigins: strings,
  ...exposureRules,
  openConnections: rules.boolean,
  ...observationRules,
  clock: rules.object,
  log: rules.function,
  executorOf: rules.function,
};

/** A frame may hold many envelopes, each with a body of the largest size. */
const MIN_FRAME_BYTES = 16 << 20;

/** Recovers a system's data, starts its groups and serves it. `ownPages` are the monitor's. */
export async function start(
  system: System,
  options: StartOptions = {},
  ownPages: Pages = {},
): Promise<SyncpointNode> {
  // In a compiled program every worker thread runs the entry file again.
  if (isHandlerThread || isFoldThread) return parkProgram();

  if (!(system instanceof System)) {
    throw new SyncpointError("INVALID_DEFINITION", "start needs what defineSystem() returns.");
  }
  checkOptions("start", options, startRules);

  const { port = 7070, host = "127.0.0.1", clock = systemClock, log = consoleLog } = options;
  const { allowedHosts = [], allowedOrigins = [] } = options;
  const { bodyBytes } = system.limits;
  const exposure = expose(system, host, options);
  const membership = await membershipOf(options);
  const tracer = await tracerOf(options, clock, log);

  // The port comes first, so that no handler runs on a node that then cannot listen.
  let fetch: Fetch = answerWhileStarting;
  const server = serve({
    host,
    port,
    tls: options.tls,
    maxFrameBytes: Math.max(MIN_FRAME_BYTES, 2 * bodyBytes),
    fetch: (request, exchange) => fetch(request, exchange),
  });

  let monitor: Monitor | undefined;

  try {
    const store = await openStore(options, clock, log);

    monitor = await Monitor.start({
      system,
      store,
      clock,
      log,
      membership,
      access: exposure.settings,
      statistics: options.statistics,
      tracer,
      executorOf: options.executorOf,
    });
    const url = `${options.tls ? "https" : "http"}://${host.includes(":") ? `[${host}]` : host}:${server.port}`;

    const reception = new FrontDesk(monitor);

    fetch = createFetch({
      gateway: new FrontDoor(monitor, "client"),
      reception,
      reports: new ReportDesk(monitor, reception),
      origins: { host, allowedHosts, allowedOrigins },
      maxBodyBytes: bodyBytes,
      pages: { ...ownPages, ...system.pages },
      log: monitor.log,
    });

    await exposure.publish(monitor, url);
    if (options.openConnections !== false) await monitor.connections.begin();

    return new SyncpointNode(monitor, { url, server, fetch });
  } catch (error) {
    await monitor?.stop();
    await server.stop();
    throw error;
  }
}

async function openStore(options: StartOptions, clock: Clock, log: Log): Promise<Store> {
  const { store, data = "./data", node = DEFAULT_NODE, signal } = options;

  if (typeof store !== "string") return store ?? new SqliteStore(data, options);
  return openStoreAt(store, { node, clock, log, signal, shouldWait: true });
}
