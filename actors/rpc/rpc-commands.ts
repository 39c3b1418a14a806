import type { Branch } from "../transactions/branch.ts";
import { CLIENT_BRANCH } from "./client-transaction.ts";
import { OpenCalls } from "./open-calls.ts";
import { type Call, callAndWait } from "./place-call.ts";
import { askForRetry } from "./service-retry.ts";

/** Where a request came from. */
export interface CallOrigin {
  /** The handler that made the call, as `group/name`. A client or the host program has none. */
  service: string | undefined;
  /** The network address of the client whose request led here. Behind a proxy it is the proxy's. */
  address: string | undefined;
  /** That client's WebSocket, if it used one: what `ctx.push` takes. */
  connection: string | undefined;
}

export interface Patience {
  timeoutMs: number | undefined;
}

/** The monitor's side of `CallingContext`. */
export const rpcCommands = {
  call: callAndWait,

  startCall(caller: Branch, call: Call): number {
    return OpenCalls.of(caller).start(call);
  },

  collectReply(caller: Branch, wanted: Patience & { descriptor: number }): Promise<Uint8Array> {
    return OpenCalls.of(caller).reply(wanted.descriptor, wanted.timeoutMs);
  },

  awaitAnyReply(caller: Branch, { timeoutMs }: Patience): Promise<number> {
    return OpenCalls.of(caller).any(timeoutMs);
  },

  discardReplies(caller: Branch, { descriptor }: { descriptor: number | undefined }): void {
    const calls = OpenCalls.of(caller);

    if (descriptor !== undefined) calls.checkOpen(descriptor);
    calls.discard(descriptor);
  },

  retryService(branch: Branch, _: null): void {
    askForRetry(branch);
  },

  describeOrigin({ parent, transaction }: Branch, _: null): CallOrigin {
    const { peer, calledBy } = transaction.lineage;
    const caller = parent?.name ?? calledBy;
    const service = caller === CLIENT_BRANCH ? undefined : caller;

    return { service, address: peer?.address?.(), connection: peer?.connection };
  },

  describeInstance({ instance }: Branch, _: null): number | undefined {
    return instance;
  },

  push({ transaction }: Branch, push: { connection: string; body: Uint8Array }): boolean {
    const { pushes } = transaction.monitor;
    const send = (): void => pushes.send(push.connection, push.body);

    if (!transaction.demarcation?.isOutside) {
      transaction.beforeCommit(() => transaction.onCommitted(send), push.body.length);
    } else if (!transaction.lineage.isTest) {
      send();
    }

    return pushes.isConnected(push.connection);
  },
};
