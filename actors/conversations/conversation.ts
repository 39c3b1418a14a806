/**
 * A call whose two sides exchange messages while the service runs. One side has control and sends.
 *
 * Invariants:
 * - Every wait of a branch is in the wait graph, blocked by what the other side itself waits for.
 * - Every wait ends with the service's time limit at the latest.
 * - What was received cannot be received again, so a service is rerun only with its originator.
 * - A conversation that is cut rolls back the transaction that the service is in.
 */
import { setImmediate } from "node:timers/promises";
import { decode, encode } from "../../protocol/codec/msgpack.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import type { Turn } from "../../protocol/gateway.ts";
import type { Party } from "../../storage/locks/wait-graph.ts";
import type { Handler } from "../groups/handler-definition.ts";
import type { OutsideCall } from "../rpc/outside-call.ts";
import type { Branch } from "../transactions/branch.ts";
import { barReruns } from "../transactions/demarcation.ts";
import { listingOf } from "../xopen/monitor/directory.ts";
import { End, outOfTurn } from "./end.ts";
import type { Opening } from "./opening.ts";
import { addPartner, apartFromPartners, removePartner } from "./partners.ts";

/** The conversations whose service has not begun to run, by token. */
const unjoined = new Map<string, Conversation>();

export function checkConverses(handler: Handler): void {
  if (listingOf(handler)) return;

  const message = `${handler.path} is no XATMI service, and holds no conversations.`;
  throw new SyncpointError("TPENOENT", message, { status: 404 });
}

export class Conversation {
  readonly token: string = crypto.randomUUID();
  readonly originator: End = new End();
  readonly service: End = new End();
  /** Its transaction stands for the service in the wait graph until that runs. */
  outside: OutsideCall | undefined;
  readonly #joined = Promise.withResolvers<void>();
  #ending: { result: Uint8Array } | { error: unknown } | undefined;
  #cut: Error | undefined;

  constructor(originator: Branch | undefined, handOver: boolean) {
    this.originator.branch = originator;
    (handOver ? this.service : this.originator).hasControl = true;
  }

  /** Makes `branch` the service of the conversation that its request names. */
  static join(branch: Branch, token: string): Conversation {
    const conversation = unjoined.get(token);

    if (!conversation) {
      const message = `${branch.name} finds no such conversation. Both sides must be on one node.`;
      throw new SyncpointError("TPESVCERR", message);
    }

    unjoined.delete(token);
    if (conversation.#cut) throw conversation.#cut;
    if (!branch.parent) barReruns(branch.transaction);

    conversation.assign(branch);
    conversation.#joined.resolve();
    return conversation;
  }

  /** Places the call. It resolves once the service runs, and rejects if that never will. */
  open(body: Uint8Array, call: (opening: Uint8Array) => Promise<Uint8Array>): Promise<void> {
    const opening: Opening = { $conversation: this.token, body: decode(body) ?? null };
    const outcome = call(encode(opening));

    unjoined.set(this.token, this);
    outcome.then(
      (result) => this.#end({ result }),
      (error) => this.#end({ error }),
    );

    return Promise.race([this.#joined.promise, outcome.then(() => {})]);
  }

  assign(branch: Branch): void {
    this.service.branch = branch;
    addPartner(branch);
  }

  async send(from: End, body: Uint8Array, handOver: boolean, mayWait = true): Promise<void> {
    const to = this.#opposite(from);

    this.#checkCanAct(from);
    if (!from.hasControl)
      throw outOfTurn("The other side has control. Receive until it gives it up.");

    for (; to.isFull && !this.#ending; this.#checkCanAct(from)) await this.#wait(from, mayWait);

    if (this.#ending) {
      throw "error" in this.#ending ? this.#ending.error : outOfTurn("The service has ended.");
    }

    from.hasControl = !handOver;
    to.put(handOver ? { body, event: "TPEV_SENDONLY" } : { body });
  }

  /** The originator reads all that was sent before it learns how the service ended. */
  async receive(at: End, mayWait = true): Promise<Turn> {
    for (;;) {
      this.#checkCanAct(at);

      const turn = at.take();
      const sender = this.#opposite(at);

      if (turn) {
        if (!at.isFull) sender.wake();
        return turn;
      }

      if (this.#ending && "error" in this.#ending) throw this.#ending.error;
      if (this.#ending) return { body: this.#ending.result, event: "TPEV_SVCSUCC" };
      if (at.hasControl) throw outOfTurn("This side has control. Give it up before receiving.");

      await this.#wait(at, mayWait);
    }
  }

  /** Breaks it off. A service that has its own transaction and has returned commits all the same. */
  cut(reason: string): void {
    const { branch } = this.service;

    this.#cut ??= new SyncpointError("CONVERSATION_DISCONNECTED", reason);
    if (branch?.parent || branch?.state === "active") branch.fail(this.#cut);

    this.#release();
  }

  #checkCanAct(end: End): void {
    if (this.#cut) throw this.#cut;
    if (end.isWaiting) throw outOfTurn("Await one send or receive before the next.");
  }

  async #wait(end: End, mayWait: boolean): Promise<void> {
    const { branch } = end;

    if (!mayWait) {
      // A loop that polls must let the other side run.
      await setImmediate();
      throw new SyncpointError("TPEBLOCK", "The other side of the conversation is not ready.");
    }

    const stopTimer = end === this.service ? this.#limitIdleness() : undefined;

    try {
      await end.sleep(() => this.#blockersOf(end));
      branch?.checkActive();
    } finally {
      stopTimer?.();
    }
  }

  /** No graph shows what a client waits for, so it may keep a transaction waiting only briefly. */
  #limitIdleness(): (() => void) | undefined {
    const transaction = this.service.branch?.transaction;
    if (!transaction || this.originator.branch || transaction.demarcation?.isOutside) return;

    const { clock, system } = transaction.monitor;
    const limitMs = system.limits.idleTransactionMs;

    const timer = clock.setTimeout(() => {
      const message = `The client left the conversation idle for ${limitMs} ms, and it was rolled back.`;
      this.service.branch?.fail(new SyncpointError("TRANSACTION_TIMED_OUT", message));
    }, limitMs);

    return () => clock.clearTimeout(timer);
  }

  #blockersOf(end: End): Party[] {
    const { branch } = this.#opposite(end);

    if (branch) return [apartFromPartners(branch)];
    return end === this.originator && this.outside ? [this.outside.transaction] : [];
  }

  #opposite(end: End): End {
    return end === this.service ? this.originator : this.service;
  }

  #end(ending: { result: Uint8Array } | { error: unknown }): void {
    const { branch } = this.service;

    unjoined.delete(this.token);
    if (branch) removePartner(branch);

    this.#ending = ending;
    this.#release();
  }

  #release(): void {
    this.originator.wake();
    this.service.wake();
  }
}
