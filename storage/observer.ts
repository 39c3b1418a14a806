/** Is told what the database does. No method may throw. */
export interface DatabaseObserver {
  onRecovered(batches: readonly Uint8Array[]): void;
  /** Every commit so far is in a batch, which is about to be appended. */
  onSealed(bytes: number): void;
  /** The batch that was last sealed is on disk. */
  onSynced(): void;
  onFolded(durationMs: number): void;
  /** A commit has to wait for the checkpointer. */
  onCongested(): void;
}

/** Is told what one transaction or branch does with records. No method may throw. */
export interface RequesterObserver {
  onRead(space: string, bytes: number): void;
  onWrite(space: string, bytes: number): void;
  /** Gives the function to call when the wait is over. */
  onLockWait(space: string): () => void;
}
