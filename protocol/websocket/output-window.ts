/**
 * How far a push may run ahead of the acknowledgements. A browser cannot pause a WebSocket, so
 * without a window a slow reader would have to hold the terminal's whole queue in memory.
 */
export class OutputWindow {
  readonly #size: number;
  /** The sequences that are sent and not acknowledged. An endless window keeps none. */
  #outstanding: number[] = [];
  #acknowledged = 0;
  #onMoved: (() => void) | undefined;

  constructor(size: number = Infinity) {
    this.#size = size;
  }

  get room(): number {
    return this.#size - this.#outstanding.length;
  }

  onSent(sequence: number): void {
    if (this.#size !== Infinity && sequence > this.#acknowledged) this.#outstanding.push(sequence);
  }

  onAcknowledged(sequence: number): void {
    this.#acknowledged = Math.max(this.#acknowledged, sequence);
    this.#outstanding = this.#outstanding.filter((sent) => sent > sequence);
    this.#onMoved?.();
  }

  /** Resolves when there is room. */
  async opened(): Promise<void> {
    while (this.room <= 0) {
      await new Promise<void>((resolve) => {
        this.#onMoved = resolve;
      });
    }
  }
}
