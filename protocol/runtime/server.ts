import type { Awaitable } from "../awaitable.ts";

/** A WebSocket, as far as a session needs it. */
export interface Socket {
  /** How many bytes are written but not yet taken by the peer. */
  readonly bufferedBytes: number;
  send(frame: string | Uint8Array): void;
  close(code: number, reason: string): void;
}

export interface SocketListener {
  onFrame(frame: string | Uint8Array): void;
  /** The peer has taken some of what was buffered. */
  onDrain(): void;
  onClose(): void;
}

/** What the server can do for one request beyond answering it. */
export interface Exchange {
  /** Stops the server's idle limit from cutting a request that has its own time limit. */
  keepOpen(): void;
  /** The peer's IP address. */
  address?(): string | undefined;
  /** Turns the request into a WebSocket. Gives nothing if it is not a handshake. */
  upgrade(
    protocol: string | undefined,
    open: (socket: Socket) => SocketListener,
  ): Response | undefined;
}

/** A certificate chain and its private key, as PEM text. */
export interface TlsOptions {
  cert: string;
  key: string;
}

export interface ServerOptions {
  host: string;
  port: number;
  maxFrameBytes: number;
  tls?: TlsOptions;
  fetch(request: Request, exchange: Exchange): Awaitable<Response>;
}

export interface Server {
  readonly port: number;
  /** Lets answers that are on their way leave, then closes every connection. */
  stop(): Promise<void>;
}

/** A connection that is silent for this long is closed. */
export const IDLE_SECONDS = 60;

const LINGER_MS = 1000;

/** Gives answers that are already written a moment to reach their clients, at a stop. */
export async function linger(closed: Promise<unknown>): Promise<void> {
  const lingered = Promise.withResolvers<void>();
  const timer = setTimeout(lingered.resolve, LINGER_MS);

  await Promise.race([closed, lingered.promise]);
  clearTimeout(timer);
}
