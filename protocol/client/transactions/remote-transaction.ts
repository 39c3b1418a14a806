import { type CallSettings, callSettingRules } from "../../call-settings.ts";
import { SyncpointError } from "../../errors/syncpoint-error.ts";
import { checkOptions } from "../../options.ts";
import { checkRequest } from "../requests/check-request.ts";
import type { Channel } from "../socket/channel.ts";
import type { ArgumentsOf, ResultOf, ServicesOf, SystemShape } from "../system-types.ts";

/** A transaction that the node has begun for a channel. */
export interface Begun {
  readonly channel: Channel;
  readonly id: number;
  isOver?: boolean;
  /** The first of its calls to fail, which the node may never have heard of. */
  failure?: { error: unknown };
}

/** A transaction that a client demarcates. `client.transaction` gives one to its function. */
export class RemoteTransaction<System extends SystemShape> {
  readonly #begun: Begun;

  constructor(begun: Begun) {
    this.#begun = begun;
  }

  /**
   * Calls a service as a branch of this transaction. If the call fails, the transaction is rolled
   * back even if the error is caught.
   *
   * @example
   * await transaction.call("bank", "post", { id: "alice", amount: -5 });
   */
  call<
    Group extends keyof ServicesOf<System> & string,
    Name extends keyof ServicesOf<System>[Group] & string,
  >(
    group: Group,
    service: Name,
    ...rest: ArgumentsOf<ServicesOf<System>[Group][Name], CallSettings>
  ): Promise<ResultOf<ServicesOf<System>[Group][Name]>>;
  async call(
    group: string,
    service: string,
    body?: unknown,
    options: CallSettings = {},
  ): Promise<unknown> {
    const begun = this.#begun;
    const request = { type: "call", group, service, body } as const;

    if (begun.isOver) {
      throw new SyncpointError(
        "DCTRNER_PROTO",
        "The transaction has ended. Await each call in it.",
      );
    }

    try {
      checkRequest(request);
      checkOptions("The call", options, callSettingRules, "DCRPCER_INVALID_ARGS");

      return await begun.channel.ask({ ...request, ...options, transaction: begun.id });
    } catch (error) {
      begun.failure ??= { error };
      throw error;
    }
  }
}
