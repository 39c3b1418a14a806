import type { SharedRecords } from "../../protocol/cluster/transport.ts";
import type { DeliveryOptions } from "../groups/service-group.ts";
import type { Monitor } from "../node/monitor.ts";
import type { Call } from "../rpc/place-call.ts";
import type { Transaction } from "../transactions/transaction.ts";
import { Inquirer } from "./calls/inquirer.ts";
import { NODE_PREFIX, NodeParticipant } from "./calls/node-participant.ts";
import { routeCall } from "./calls/route-call.ts";
import { Shares } from "./calls/shares.ts";
import { hostedGroups, type Membership } from "./cluster-options.ts";
import { DeadlockDetector } from "./deadlocks/deadlock-detector.ts";
import { Forwarder } from "./forwarding/forwarder.ts";
import { Outbox } from "./forwarding/outbox.ts";
import { claimIdentity, type Identity } from "./identity.ts";
import { Link } from "./link.ts";
import { serve } from "./requests.ts";
import { Directory } from "./routing/directory.ts";
import { adoptPartitionMaps, compareWithOtherNodes } from "./routing/partition-maps.ts";
import { Placement } from "./routing/placement.ts";
import { Relay } from "./routing/relay.ts";

/** A node's dealings with other nodes: the parts, wired together, and their start and stop. */
export class Cluster {
  readonly monitor: Monitor;
  readonly identity: Identity;
  readonly hosted: ReadonlySet<string>;
  readonly shared: SharedRecords | undefined;
  readonly link: Link;
  readonly directory: Directory;
  readonly placement: Placement = new Placement(this);
  readonly relay: Relay;
  readonly shares: Shares = new Shares(this);
  readonly inquirer: Inquirer;
  readonly deadlocks: DeadlockDetector = new DeadlockDetector(this);
  readonly outbox: Outbox;
  readonly forwarder: Forwarder;
  readonly #participants = new Map<string, NodeParticipant>();
  #hasConnected = false;
  /** Whether it has started without the network, and has still to meet the other nodes. */
  #isLate = false;

  /** Gives nothing for a node that runs by itself. */
  static async of(monitor: Monitor, membership: Membership = {}): Promise<Cluster | undefined> {
    const identity = await claimIdentity(monitor.database, membership);
    return identity && new Cluster(monitor, identity, membership);
  }

  private constructor(monitor: Monitor, identity: Identity, membership: Membership) {
    const { transport, groups } = membership;

    this.monitor = monitor;
    this.identity = identity;
    this.hosted = hostedGroups(monitor.system, identity.node, groups);
    this.shared = transport?.shared;
    this.link = new Link(this, transport, (name, args) => serve(this, name, args));
    this.directory = new Directory(this);
    this.relay = new Relay(this);
    this.inquirer = new Inquirer(this);
    this.outbox = new Outbox(monitor, (lane) => this.forwarder.onAdded(lane));
    this.forwarder = new Forwarder(this);
  }

  get node(): string {
    return this.identity.node;
  }

  hosts(group: string): boolean {
    return this.hosted.has(group);
  }

  /** Runs a handler's call on this node if it can, and else on another. */
  deliver(transaction: Transaction, call: Call, options: DeliveryOptions): Promise<Uint8Array> {
    return routeCall(this, transaction, call, options);
  }

  participant(node: string): NodeParticipant {
    const participant = this.#participants.get(node) ?? new NodeParticipant(this, node);

    this.#participants.set(node, participant);
    return participant;
  }

  /** The decision log and the prepared transactions must have been read, since others may now ask. */
  async open(): Promise<void> {
    const { decisions } = this.monitor;

    for (const name of decisions.unconfirmed().flatMap(({ participants }) => participants)) {
      if (name.startsWith(NODE_PREFIX))
        decisions.register(this.participant(name.slice(NODE_PREFIX.length)));
    }

    await this.link.open();
    this.#isLate = !this.#hasConnected;
    await adoptPartitionMaps(this);

    await this.relay.pins.expiries.start((error) => this.monitor.fail(error as Error));

    this.inquirer.open();
    this.forwarder.wake();
  }

  onConnected(): void {
    this.directory.greet();
    if (this.#isLate) compareWithOtherNodes(this).catch((error) => this.monitor.fail(error));

    this.#hasConnected = true;
    this.#isLate = false;
  }

  async close(reason: Error): Promise<void> {
    for (const { transaction } of this.shares.all()) transaction.rollback(reason);

    this.inquirer.close();
    this.deadlocks.close();
    this.forwarder.close();
    this.directory.close();
    await this.link.close();
    await this.relay.pins.expiries.stop();
  }
}
