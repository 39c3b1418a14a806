import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import type { Turn } from "../../protocol/gateway.ts";
import { OutsideCall } from "../rpc/outside-call.ts";
import { type Call, placeCall } from "../rpc/place-call.ts";
import type { Branch } from "../transactions/branch.ts";
import { barReruns } from "../transactions/demarcation.ts";
import { Conversation, checkConverses } from "./conversation.ts";
import type { End } from "./end.ts";

export interface Named {
  token: string;
}

export interface Step extends Named {
  mayWait: boolean;
}

const byBranch = new WeakMap<Branch, Map<string, Conversation>>();

/** The monitor's side of a handler's conversations, each of which it names by a token. */
export const conversationCommands = {
  connect(caller: Branch, { call, handOver }: { call: Call; handOver: boolean }): string {
    const { monitor } = caller.transaction;
    const open = conversationsOf(caller);
    const conversation = new Conversation(caller, handOver);

    checkConverses(monitor.system.service(call.group, call.service, "handler"));

    if (monitor.cluster?.hosts(call.group) === false) {
      const message = `A conversation needs "${call.group}" on this node, and it runs on another.`;
      throw new SyncpointError("TPENOENT", message);
    }

    if (open.size >= monitor.system.limits.children) {
      const message = `A handler may have ${open.size} conversations open. End one, or raise limits.children.`;
      throw new SyncpointError("DCRPCER_TRNCHK_EXTEND", message);
    }

    // The next send or receive reports a service that never ran.
    conversation
      .open(call.body, (body) => place(caller, { ...call, body }, conversation))
      .catch(() => {});

    open.set(conversation.token, conversation);
    return conversation.token;
  },

  joinConversation(branch: Branch, { token }: Named): void {
    conversationsOf(branch).set(token, Conversation.join(branch, token));
  },

  hasControl(branch: Branch, { token }: Named): boolean {
    return find(branch, token).end.hasControl;
  },

  sendTurn(branch: Branch, step: Step & { body: Uint8Array; handOver: boolean }): Promise<void> {
    const { conversation, end } = find(branch, step.token);
    return conversation.send(end, step.body, step.handOver, step.mayWait);
  },

  receiveTurn(branch: Branch, { token, mayWait }: Step): Promise<Turn> {
    const { conversation, end } = find(branch, token);
    return conversation.receive(end, mayWait);
  },

  /** Lets go of a conversation. Unless its originator has seen it end, that cuts it. */
  disconnect(branch: Branch, { token, hasEnded }: Named & { hasEnded?: boolean }): void {
    if (!hasEnded) find(branch, token).conversation.cut(`${branch.name} has disconnected.`);
    conversationsOf(branch).delete(token);
  },
};

function place(caller: Branch, call: Call, conversation: Conversation): Promise<Uint8Array> {
  const { transaction } = caller;
  const placed = placeCall(caller, { ...call, node: transaction.monitor.cluster?.node });

  if (!(placed instanceof OutsideCall)) {
    conversation.assign(transaction.branches.at(-1) as Branch);
    return placed;
  }

  // It may commit whatever becomes of its caller, so a rerun of that would make it twice.
  barReruns(transaction);
  conversation.outside = placed;
  return placed.result;
}

function conversationsOf(branch: Branch): Map<string, Conversation> {
  const known = byBranch.get(branch);
  if (known) return known;

  const open = new Map<string, Conversation>();

  const cutAll = (): void => {
    for (const conversation of open.values()) {
      if (conversation.originator.branch !== branch) continue;
      conversation.cut(`${branch.name} ended with its conversation open.`);
    }
  };

  byBranch.set(branch, open);
  branch.result.then(cutAll, cutAll);
  return open;
}

function find(branch: Branch, token: string): { conversation: Conversation; end: End } {
  const conversation = conversationsOf(branch).get(token);
  if (!conversation) throw new SyncpointError("TPEBADDESC", "The conversation has ended.");

  const { originator, service } = conversation;
  return { conversation, end: originator.branch === branch ? originator : service };
}
