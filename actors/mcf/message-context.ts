import { Context } from "../context/context.ts";
import type { Scope } from "../context/scope.ts";

export interface MessageInfo {
  /** The same in every attempt. */
  readonly id: string;
  /** Who sent it, if a terminal did. */
  readonly terminal: string | undefined;
  readonly receivedAt: Date;
  /** From 1. */
  readonly attempt: number;
}

/** The `ctx` of an application. */
export class MessageContext extends Context {
  readonly message: MessageInfo;

  constructor(scope: Scope, message: MessageInfo) {
    super(scope);
    this.message = message;
  }
}
