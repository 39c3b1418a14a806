import type { Caller } from "../../protocol/access/caller.ts";
import type { Records } from "../../storage/records.ts";
import { istCommands } from "../cluster/shared-tables/ist-commands.ts";
import { conversationCommands } from "../conversations/conversation-commands.ts";
import { messageCommands } from "../mcf/message-commands.ts";
import { type Note, takeNote } from "../observation/take-note.ts";
import { operationCommands } from "../operations/operation-commands.ts";
import { resourceCommands } from "../resources/resources.ts";
import { rpcCommands } from "../rpc/rpc-commands.ts";
import { delayCommands } from "../statecharts/delay-commands.ts";
import { tableCommands } from "../tables/table-commands.ts";
import type { Branch } from "../transactions/branch.ts";
import { checkReversible } from "../transactions/test-mode.ts";
import { transactionCommands } from "../transactions/transaction-commands.ts";
import { xopenCommands } from "../xopen/monitor/xopen-commands.ts";

/** What a `ctx` can ask of the monitor. Arguments and results are plain data. */
const commands = {
  ...rpcCommands,
  ...istCommands,
  ...messageCommands,
  ...delayCommands,
  ...operationCommands,
  ...tableCommands,
  ...resourceCommands,
  ...transactionCommands,
  ...conversationCommands,
  ...xopenCommands,
};

type Commands = typeof commands;
export type CommandName = keyof Commands;
export type ArgumentsOf<Name extends CommandName> = Parameters<Commands[Name]>[1];
export type ResultOf<Name extends CommandName> = ReturnType<Commands[Name]>;

/** All that a handler's `ctx` knows of its branch, wherever the handler runs. */
export interface BranchPort {
  readonly name: string;
  readonly transactionId: string;
  readonly caller: Caller | undefined;
  readonly traceparent: string | undefined;
  /** By the monitor's clock. */
  readonly elapsed: number;
  readonly signal: AbortSignal;
  readonly records: Records;
  perform<Name extends CommandName>(name: Name, args: ArgumentsOf<Name>): ResultOf<Name>;
  /** Unlike a command it is taken after a rollback too, when there is most to tell. */
  note(note: Note): void;
  /** Rolls the branch back, unless its transaction has ended. */
  fail(error: Error): void;
}

/** The port of a branch on this thread. */
export class LocalPort implements BranchPort {
  readonly #branch: Branch;

  constructor(branch: Branch) {
    this.#branch = branch;
  }

  get name(): string {
    return this.#branch.name;
  }

  get transactionId(): string {
    return this.#branch.transaction.id;
  }

  get caller(): Caller | undefined {
    return this.#branch.transaction.caller;
  }

  get traceparent(): string | undefined {
    return this.#branch.transaction.traceparent;
  }

  get elapsed(): number {
    return this.#branch.transaction.monitor.clock.elapsed();
  }

  get signal(): AbortSignal {
    return this.#branch.signal;
  }

  get records(): Records {
    return this.#branch.records;
  }

  perform<Name extends CommandName>(name: Name, args: ArgumentsOf<Name>): ResultOf<Name> {
    const command = commands[name] as (branch: Branch, args: unknown) => ResultOf<Name>;

    this.#branch.checkActive();
    if (this.#branch.transaction.lineage.isTest) checkReversible(this.name, name);

    return command(this.#branch, args);
  }

  note(note: Note): void {
    takeNote(this.#branch, note);
  }

  fail(error: Error): void {
    this.#branch.fail(error);
  }
}
