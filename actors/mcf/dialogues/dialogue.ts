import { decode, encode } from "../../../protocol/codec/msgpack.ts";
import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import type { Scope } from "../../context/scope.ts";
import type { Application } from "../mhp.ts";
import { DEFAULT_DIALOGUE_BYTES, type DialogueChange } from "./dialogues.ts";

/**
 * A `cont` application's dialogue with its terminal. All changes commit with the reply.
 *
 * @example
 * const basket = (await ctx.dialogue.read<string[]>()) ?? [];
 * ctx.dialogue.write([...basket, item]);
 * ctx.dialogue.next("confirm");
 */
export class Dialogue {
  readonly #scope: Scope;
  readonly #terminal: string;
  readonly #maxBytes: number;

  constructor(scope: Scope, terminal: string, application: Application) {
    this.#scope = scope;
    this.#terminal = terminal;
    this.#maxBytes = application.dialogueBytes ?? DEFAULT_DIALOGUE_BYTES;
  }

  /** The temporary data. A new dialogue has none. */
  read<Data = unknown>(): Promise<Data | undefined> {
    return this.#scope.operate(() => {
      const { data } = this.#current("DCMCFRTN_72107");
      return data && decode<Data>(data);
    });
  }

  /** Replaces the temporary data. */
  write(data: unknown): void {
    this.#current("DCMCFRTN_72107");

    const bytes = encode(data, "The dialogue's data");

    if (bytes.length > this.#maxBytes) {
      const message = `The dialogue's data has ${bytes.length} bytes, and dialogueBytes is ${this.#maxBytes}.`;
      throw new SyncpointError("DCMCFRTN_72035", message);
    }

    this.#update({ data: bytes });
  }

  /** Names the `cont` application that gets the terminal's next message. By default this one does. */
  next(application: string): void {
    this.#current("DCMCFRTN_72044");

    if (this.#scope.system.messaging.application(application, "handler").type !== "cont") {
      const message = `A dialogue goes on in a cont application, and "${application}" is not one.`;
      throw new SyncpointError("DCMCFRTN_72011", message);
    }

    this.#update({ next: application });
  }

  /** Ends the dialogue with this reply, and drops its data. */
  end(): void {
    const { next } = this.#current("DCMCFRTN_72107");

    if (next !== undefined) {
      const message = `The dialogue cannot end, since "${next}" is named as its next application.`;
      throw new SyncpointError("DCMCFRTN_72111", message);
    }

    this.#update({ isEnded: true });
  }

  #update(change: DialogueChange): void {
    this.#scope.port.perform("changeDialogue", { terminal: this.#terminal, change });
  }

  /** Throws with `code` if the dialogue has been ended. */
  #current(code: "DCMCFRTN_72107" | "DCMCFRTN_72044"): DialogueChange {
    this.#scope.checkOpen();

    const current = this.#scope.port.perform("readDialogue", { terminal: this.#terminal });
    if (current.isEnded) throw new SyncpointError(code, "The dialogue has been ended.");

    return current;
  }
}
