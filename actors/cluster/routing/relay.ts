/**
 * Passes a client's request, whole, to a node that hosts its group. It runs there as if the client
 * had sent it there, so it needs no two-phase commit, and its idempotency key lies with its data.
 */
import { failureOf } from "../../../protocol/client/failures.ts";
import { isFailure, type Problem, toProblem } from "../../../protocol/errors/problem.ts";
import type { CallRequest, MessageRequest, Receipt } from "../../../protocol/gateway.ts";
import { checkIdempotencyKey } from "../../../protocol/idempotency-key.ts";
import { FrontDoor } from "../../node/front-door.ts";
import type { Cluster } from "../cluster.ts";
import { LinkError } from "../link.ts";
import { ranked } from "./partition.ts";
import { Pins } from "./pins.ts";
import { type Address, type Attempt, unwrap } from "./placement.ts";
import { Turns } from "./turns.ts";

export type Request = CallRequest | MessageRequest;

export interface Relayed {
  request: Request;
  clientAddress: string | undefined;
  map: string | undefined;
}

export class Relay {
  readonly pins: Pins;
  readonly #cluster: Cluster;
  readonly #keyTurns = new Turns();
  readonly #terminalTurns = new Turns();

  constructor(cluster: Cluster) {
    this.#cluster = cluster;
    this.pins = new Pins(cluster.monitor);
  }

  async call(request: CallRequest): Promise<Uint8Array> {
    return ((await this.#route(request)) as Receipt & { type: "reply" }).body;
  }

  submit(request: MessageRequest): Promise<Receipt> {
    const { terminal } = request;
    if (terminal === undefined) return this.#route(request);

    // The network, or a wait for the disk, must not let one of its messages overtake another.
    return this.#terminalTurns.take(terminal, () => this.#route(request));
  }

  /** Whether all that it would do is to run the message here. */
  staysHere(request: MessageRequest): boolean {
    const { placement, monitor } = this.#cluster;
    if (!monitor.system.messaging.applications.has(request.application)) return true;
    if (request.terminal === undefined) return false;
    if (monitor.mcf.exchanges.isAwaited(request.terminal)) return true;

    const { group } = addressOf(this.#cluster, request);
    return this.#cluster.hosts(group) && placement.mapOf(group) === undefined;
  }

  async #route(request: Request): Promise<Receipt> {
    const { placement } = this.#cluster;
    const address = addressOf(this.#cluster, request);
    const home = placement.homeOf(address);

    checkIdempotencyKey(request.key);
    if (home !== undefined) return unwrap(await this.#ask(home, address, request));

    if (request.key === undefined) {
      return unwrap(
        await this.#tryHosts(address, request, (it) => this.#ask(it, address, request)),
      );
    }

    const pin = [address.group, request.caller?.name ?? "", request.key].join("\n");
    return unwrap(await this.#keyTurns.take(pin, () => this.#askPinned(pin, address, request)));
  }

  /** Only the node that has run a request knows its key, so a repeat must go to the same one. */
  async #askPinned(pin: string, address: Address, request: Request): Promise<Attempt<Receipt>> {
    const pinned = await this.pins.nodeOf(pin);
    if (pinned !== undefined) return this.#ask(pinned, address, request);

    return this.#tryHosts(address, request, async (node) => {
      // This node is always asked first, so it needs no pin.
      if (node === this.#cluster.node) return this.#ask(node, address, request);

      await this.pins.set(pin, node);

      const attempt = await this.#ask(node, address, request).catch((error) => {
        if (error instanceof LinkError && !error.mayHaveArrived) return { refusal: error };
        throw error;
      });

      if ("refusal" in attempt) await this.pins.clear(pin);
      return attempt;
    });
  }

  async #tryHosts(
    { group }: Address,
    request: Request,
    ask: (node: string) => Promise<Attempt<Receipt>>,
  ): Promise<Attempt<Receipt>> {
    const { placement, node } = this.#cluster;
    const local = this.#cluster.hosts(group) ? await ask(node) : undefined;
    if (local && "value" in local) return local;

    const others = await placement.othersFor(group);
    const terminal = "application" in request ? request.terminal : undefined;

    // A terminal keeps to one host, which has its dialogue and keeps its order.
    const nodes = terminal === undefined ? others : ranked(terminal, others);
    return placement.tryInTurn(group, nodes, ask, local?.refusal);
  }

  async #ask(node: string, address: Address, request: Request): Promise<Attempt<Receipt>> {
    const { link, placement } = this.#cluster;
    if (node === this.#cluster.node) return runHere(this.#cluster, address, request);

    const { peer, ...plain } = request;
    const map = placement.mapOf(address.group);
    const relayed = { request: plain, clientAddress: peer?.address?.(), map };
    const answer = await link.request(node, "relay", relayed);

    return "value" in answer ? answer : { refusal: failureOf(answer.refusal) };
  }
}

export async function serveRelayed(
  cluster: Cluster,
  { request, clientAddress, map }: Relayed,
): Promise<{ value: Receipt } | { refusal: Problem }> {
  let address: Address;

  try {
    cluster.monitor.checkServing();
    address = addressOf(cluster, request);
    cluster.placement.checkArrival(address, map);
  } catch (error) {
    return { refusal: toProblem(error) };
  }

  const peer = { address: () => clientAddress };
  const attempt = await runHere(cluster, address, { ...request, peer });

  return "value" in attempt ? attempt : { refusal: toProblem(attempt.refusal) };
}

async function runHere(
  { monitor, placement }: Cluster,
  address: Address,
  request: Request,
): Promise<Attempt<Receipt>> {
  const door = new FrontDoor(monitor, "node");
  placement.checkHosted(address.group);

  // A group without room may still know the key, so the request is tried all the same.
  const expected = monitor.group(address.group).refusal(address.handler);

  try {
    if ("application" in request) return { value: await door.submit(request) };
    return { value: { type: "reply", body: await door.call(request) } };
  } catch (error) {
    if (isFailure(error) && error.code === expected?.code) return { refusal: error };
    throw error;
  }
}

function addressOf({ monitor }: Cluster, request: Request): Address {
  const { body } = request;
  if ("group" in request) return { group: request.group, handler: request.service, body };

  const { group, name } = monitor.system.messaging.application(request.application, "host");
  return { group, handler: name, body };
}
