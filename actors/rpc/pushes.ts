import type { Database } from "../../storage/database.ts";

/** One-way messages to connected clients. They are never stored, so each arrives at most once. */
export class Pushes {
  readonly #database: Database;
  readonly #listeners = new Map<string, (body: Uint8Array) => void>();

  constructor(database: Database) {
    this.#database = database;
  }

  /** Hands the connection's pushes to `listener`, until the function returned is called. */
  listen(connection: string, listener: (body: Uint8Array) => void): () => void {
    this.#listeners.set(connection, listener);
    return () => void this.#listeners.delete(connection);
  }

  isConnected(connection: string): boolean {
    return this.#listeners.has(connection);
  }

  /** The message leaves once all that its sender could have seen is on disk. */
  send(connection: string, body: Uint8Array): void {
    Promise.resolve(this.#database.synced()).then(
      () => this.#listeners.get(connection)?.(body),
      // A failed sync stops the node, which reports it.
      () => {},
    );
  }
}
