import type { MemoryStore } from "../../storage/memory/memory-store.ts";
import type { Entry, Page, Recovery, Store } from "../../storage/store.ts";

/** Before its sync a commit is lost. After it the commit is kept, though no one is told of it. */
export type CrashPoint = "beforeSync" | "afterSync";

/** One life's way to the data. Once it is cut, nothing more gets there. */
export class CrashableStore implements Store {
  readonly #data: MemoryStore;
  #isCut = false;
  #trap: { point: CrashPoint; spring(): void } | undefined;

  constructor(data: MemoryStore) {
    this.#data = data;
  }

  cut(): void {
    this.#isCut = true;
  }

  /** Calls `spring`, which is to cut the store, at that point of the next write to the journal. */
  setTrap(point: CrashPoint, spring: () => void): void {
    this.#trap = { point, spring };
  }

  recover(): Recovery {
    return this.#data.recover();
  }

  append(sequence: number, batch: Uint8Array): void {
    this.#pass("beforeSync");
    this.#data.append(sequence, batch);
    this.#pass("afterSync");
  }

  async fold(batches: Uint8Array[], through: number): Promise<void> {
    this.#checkWhole();
    await this.#data.fold(batches, through);
  }

  get(space: string, key: string): Uint8Array | undefined {
    return this.#data.get(space, key);
  }

  scan(space: string, page: Page): Entry[] {
    return this.#data.scan(space, page);
  }

  spaces(): string[] {
    return this.#data.spaces();
  }

  close(): void {
    this.cut();
  }

  #pass(point: CrashPoint): void {
    if (!this.#isCut && this.#trap?.point === point) this.#trap.spring();
    this.#checkWhole();
  }

  #checkWhole(): void {
    if (this.#isCut) throw new Error("the test crashed the node");
  }
}
