import { forwardOutput, nodeFor } from "../cluster/forwarding/divert.ts";
import type { Branch } from "../transactions/branch.ts";
import type { Transaction } from "../transactions/transaction.ts";
import type { ApplicationInfo } from "./control/status.ts";
import type { DialogueChange } from "./dialogues/dialogues.ts";
import { RollbackRequest } from "./failures/retry-policy.ts";
import { type Message, newMessage } from "./inputs/message.ts";
import { editOutput } from "./terminals/edit-exits.ts";
import type { Exchange } from "./terminals/exchanges.ts";

export interface Send {
  terminal: string;
  body: Uint8Array;
  priority?: boolean;
  node?: string;
}

export interface Enqueue {
  messageId: string;
  application: string;
  body: Uint8Array;
  terminal: string | undefined;
  node?: string;
}

export interface SetTimer extends Enqueue {
  key: string;
  delayMs: number | undefined;
  at?: number;
}

/** The monitor's side of `MessagingContext` and `MessageContext`. */
export const messageCommands = {
  send({ transaction }: Branch, args: Send): void {
    const body = editOutput(transaction.monitor.system, args.terminal, args.body);
    sendAtCommit(transaction, { ...args, body });
  },

  async resend(branch: Branch, args: Omit<Send, "body"> & { sequence: number }): Promise<void> {
    const body = await branch.transaction.monitor.mcf.outputs.recall(args.terminal, args.sequence);

    branch.checkActive();
    sendAtCommit(branch.transaction, { ...args, body });
  },

  enqueue({ transaction }: Branch, args: Enqueue): void {
    const message = messageOf(transaction, args);
    transaction.beforeCommit(() => acceptOrDivert(transaction, message), args.body.length);
  },

  setTimer({ transaction }: Branch, args: SetTimer): void {
    const step = timerStep(transaction, args);
    transaction.beforeCommit(() => step(transaction), args.body.length);
  },

  cancelTimer({ transaction }: Branch, { key }: { key: string }): void {
    transaction.beforeCommit(async () => {
      await transaction.monitor.mcf.timers.cancel(transaction, key);
    });
  },

  setUserTimer({ transaction }: Branch, args: SetTimer): Promise<void> {
    return transaction.monitor.transactions.run(timerStep(transaction, args));
  },

  cancelUserTimer(
    { transaction: { monitor } }: Branch,
    { key }: { key: string },
  ): Promise<boolean> {
    return monitor.transactions.run((own) => monitor.mcf.timers.cancel(own, key));
  },

  sendNow(branch: Branch, exchange: Exchange & { body: Uint8Array }): Promise<void> {
    return branch.transaction.monitor.mcf.exchanges.send(branch, exchange);
  },

  receive(branch: Branch, exchange: Exchange): Promise<Uint8Array> {
    return branch.transaction.monitor.mcf.exchanges.receive(branch, exchange);
  },

  readDialogue({ transaction }: Branch, { terminal }: { terminal: string }): DialogueChange {
    return transaction.monitor.mcf.dialogues.read(terminal);
  },

  changeDialogue(
    { transaction }: Branch,
    args: { terminal: string; change: DialogueChange },
  ): void {
    transaction.monitor.mcf.dialogues.change(transaction, args.terminal, args.change);
  },

  abandonMessage(branch: Branch, { mode }: { mode: "retry" | "discard" }): never {
    const request = new RollbackRequest(branch.name, mode);

    branch.fail(request);
    throw request;
  },

  applicationInfo({ transaction }: Branch, { name }: { name: string }): Promise<ApplicationInfo> {
    return transaction.monitor.mcf.operations.applicationInfo(name);
  },
};

function messageOf({ monitor, caller, traceparent }: Transaction, args: Enqueue): Message {
  const message = newMessage({ ...args, caller, traceparent }, monitor.clock, args.messageId);
  const node = nodeFor(monitor, args);

  return node === undefined ? message : { ...message, node };
}

function sendAtCommit(transaction: Transaction, output: Send): void {
  const { terminal, body, priority } = output;
  if (output.node !== undefined && forwardOutput(transaction, output)) return;

  transaction.beforeCommit(async () => {
    await transaction.monitor.mcf.outputs.append(transaction, terminal, body, priority);
  }, body.length);
}

/** A shutdown does not fail the sender, whose own work may have nothing to do with it. */
async function acceptOrDivert(transaction: Transaction, message: Message): Promise<void> {
  const { controls, inputs, errorEvents } = transaction.monitor.mcf;

  await controls.start();
  if (controls.inputOf(message) !== "shutDown") return inputs.accept(transaction, message);

  await errorEvents.divert(transaction, "ERREVT2", message, controls.refusal(message, "input"));
}

/** Fixes the timer's moment now, and gives the step that stores it. */
function timerStep(
  origin: Transaction,
  args: SetTimer,
): (transaction: Transaction) => Promise<void> {
  const { controls, timers } = origin.monitor.mcf;
  const message = messageOf(origin, args);
  const dueAt = args.at ?? message.receivedAt + (args.delayMs ?? 0);

  return async (transaction) => {
    await controls.start();
    await timers.set(transaction, args.key, { dueAt, message });
  };
}
