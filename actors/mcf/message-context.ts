import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { Context } from "../context/context.ts";
import type { Scope } from "../context/scope.ts";
import { Dialogue } from "./dialogues/dialogue.ts";
import type { Application } from "./mhp.ts";

export interface MessageInfo {
  /** The same in every attempt. */
  readonly id: string;
  /** The one that is handling it. */
  readonly application: string;
  /** Who sent it, if a terminal did. */
  readonly terminal: string | undefined;
  readonly receivedAt: Date;
  /** From 1. */
  readonly attempt: number;
}

/** The `ctx` of an application. */
export class MessageContext extends Context {
  readonly message: MessageInfo;
  #dialogue: Dialogue | undefined;

  constructor(scope: Scope, message: MessageInfo) {
    super(scope);
    this.message = message;
  }

  /** The dialogue with the message's terminal. Only a `cont` application has one. */
  get dialogue(): Dialogue {
    const { application, terminal } = this.message;

    if (this.#application.type !== "cont" || terminal === undefined) {
      const message = `Only a cont application has a dialogue, and "${application}" is not one.`;
      throw new SyncpointError("DCMCFRTN_72101", message);
    }

    this.#dialogue ??= new Dialogue(this.scope, terminal, this.#application);
    return this.#dialogue;
  }

  protected override get inputTerminal(): string | undefined {
    return this.message.terminal;
  }

  get #application(): Application {
    return this.scope.system.messaging.application(this.message.application, "handler");
  }
}
