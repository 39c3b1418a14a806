/**
 * Requests and replies between nodes, over a transport that may lose them.
 *
 * Invariants:
 * - A request or a reply leaves only after the store has synced all that came before it.
 * - A request is sent once. While it is open, its node is asked whether it still works on it, so
 *   a loss or a crash shows within `PROBE_MS`, and silence within `PROBE_MS * MAX_PROBES`.
 */

import { failureOf } from "../../protocol/client/failures.ts";
import type { Transport } from "../../protocol/cluster/transport.ts";
import { decode, encodeTrusted } from "../../protocol/codec/msgpack.ts";
import { isFailure, type Problem, toProblem } from "../../protocol/errors/problem.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import type { Monitor } from "../node/monitor.ts";
import type { Cluster } from "./cluster.ts";
import type { AnswerTo, ArgumentsOf, RequestName } from "./requests.ts";

const VERSION = 1;
const PROBE_MS = 500;
const MAX_PROBES = 10;

type Content =
  /** Without a ticket it gets no reply. */
  | { type: "request"; name: RequestName; args: unknown; ticket?: string }
  | { type: "reply"; ticket: string; value?: unknown; problem?: Problem }
  | { type: "probe" | "working" | "lost"; ticket: string };

type Envelope = Content & { version: number; from: string };

interface OpenRequest extends PromiseWithResolvers<unknown> {
  node: string;
  timer: unknown;
  probesLeft: number;
}

export type Server = (name: RequestName, args: unknown) => unknown;

/** A request that got no answer. */
export class LinkError extends SyncpointError {
  /** If not, the other node has certainly not acted on it. */
  readonly mayHaveArrived: boolean;

  constructor(node: string, mayHaveArrived: boolean) {
    const what = mayHaveArrived ? "stopped answering" : "cannot be reached";

    super("DCRPCER_NET_DOWN", `The node "${node}" ${what}. Try again when it is back.`);
    this.mayHaveArrived = mayHaveArrived;
  }
}

export class Link {
  readonly #cluster: Cluster;
  readonly #monitor: Monitor;
  readonly #transport: Transport | undefined;
  readonly #serve: Server;
  readonly #open = new Map<string, OpenRequest>();
  readonly #working = new Set<string>();
  /** Keeps the tickets of one life from those of another. */
  readonly #series = crypto.randomUUID().slice(-12);
  #tickets = 0;
  #isClosed = false;

  constructor(cluster: Cluster, transport: Transport | undefined, serve: Server) {
    this.#cluster = cluster;
    this.#monitor = cluster.monitor;
    this.#transport = transport;
    this.#serve = serve;
  }

  async open(): Promise<void> {
    await this.#transport?.open(this.#cluster.node, {
      log: this.#monitor.log,
      onMessage: (bytes) => this.#receive(bytes),
      onUndelivered: (ticket) => this.#onUndelivered(ticket),
      onConnected: () => this.#cluster.onConnected(),
      onFailed: (error) => this.#monitor.fail(error),
    });
  }

  async close(): Promise<void> {
    this.#isClosed = true;

    for (const ticket of this.#open.keys()) this.#giveUp(ticket, true);
    await this.#transport?.close();
  }

  /** `check` runs at the last moment before it leaves, and throws if it is no longer wanted. */
  async request<Name extends RequestName>(
    node: string,
    name: Name,
    args: ArgumentsOf<Name>,
    check?: () => void,
  ): Promise<AnswerTo<Name>> {
    await this.#monitor.database.synced();
    check?.();

    const ticket = `${this.#series}-${++this.#tickets}`;
    const request = { ...Promise.withResolvers(), node, timer: undefined, probesLeft: MAX_PROBES };

    this.#open.set(ticket, request);
    this.#probeLater(ticket, request);
    this.#send(node, { type: "request", name, args, ticket }, ticket);

    return request.promise as Promise<AnswerTo<Name>>;
  }

  /** Sends, to one node or to all, what rests on no commit and may be lost. */
  notify<Name extends RequestName>(
    node: string | undefined,
    name: Name,
    args: ArgumentsOf<Name>,
  ): void {
    const content = { type: "request", name, args } as const;

    if (node !== undefined) this.#send(node, content);
    else if (!this.#isClosed) this.#transport?.broadcast(this.#seal(content));
  }

  #seal(content: Content): Uint8Array {
    return encodeTrusted({ ...content, version: VERSION, from: this.#cluster.node });
  }

  #send(node: string, content: Content, ticket?: string): void {
    const isLocal = node === this.#cluster.node;

    if (this.#isClosed || !(isLocal || this.#transport)) this.#onUndelivered(ticket ?? "");
    else if (isLocal) queueMicrotask(() => this.#receive(this.#seal(content)));
    else this.#transport?.send(node, this.#seal(content), ticket);
  }

  #receive(bytes: Uint8Array): void {
    const envelope = this.#isClosed ? undefined : this.#unseal(bytes);
    if (!envelope) return;

    const { from, ticket = "" } = envelope;
    this.#cluster.directory.onHeard(from);

    switch (envelope.type) {
      case "request":
        this.#answer(envelope).catch(() => {}); // Only a failed sync rejects, and that stops the node.
        break;
      case "reply":
        if (envelope.problem) this.#take(ticket)?.reject(failureOf(envelope.problem));
        else this.#take(ticket)?.resolve(envelope.value);
        break;
      case "probe":
        this.#send(from, { type: this.#working.has(ticket) ? "working" : "lost", ticket });
        break;
      case "working":
        Object.assign(this.#open.get(ticket) ?? {}, { probesLeft: MAX_PROBES });
        break;
      case "lost":
        this.#giveUp(ticket, true);
    }
  }

  #unseal(bytes: Uint8Array): Envelope | undefined {
    try {
      const envelope = decode<Envelope>(bytes);
      if (envelope.version === VERSION) return envelope;
    } catch {
      // It is reported below.
    }

    this.#monitor.log("warn", `A message is not of version ${VERSION} of the cluster's protocol.`);
    return undefined;
  }

  async #answer({ from, name, args, ticket }: Envelope & { type: "request" }): Promise<void> {
    let outcome: { value: unknown } | { problem: Problem };
    if (ticket) this.#working.add(ticket);

    try {
      outcome = { value: await this.#serve(name, args) };
    } catch (error) {
      if (!isFailure(error)) this.#monitor.log("error", `Cannot serve "${from}".`, { error });
      outcome = { problem: toProblem(error) };
    }

    if (!ticket) return;

    await this.#monitor.database.synced();
    this.#working.delete(ticket);
    this.#send(from, { type: "reply", ticket, ...outcome });
  }

  #probeLater(ticket: string, request: OpenRequest): void {
    request.timer = this.#monitor.clock.setTimeout(() => {
      if (request.probesLeft-- === 0) return this.#giveUp(ticket, true);

      this.#probeLater(ticket, request);
      this.#send(request.node, { type: "probe", ticket }, `${ticket}_probe`);
    }, PROBE_MS);
  }

  #onUndelivered(ticket: string): void {
    const [original = "", probe] = ticket.split("_");
    this.#giveUp(original, probe !== undefined);
  }

  #giveUp(ticket: string, mayHaveArrived: boolean): void {
    const request = this.#take(ticket);
    if (!request) return;

    this.#cluster.directory.onSilent(request.node);
    request.reject(new LinkError(request.node, mayHaveArrived));
  }

  #take(ticket: string): OpenRequest | undefined {
    const request = this.#open.get(ticket);

    this.#open.delete(ticket);
    if (request) this.#monitor.clock.clearTimeout(request.timer);
    return request;
  }
}
