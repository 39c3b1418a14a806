import {
  IDLE_SECONDS,
  linger,
  type Server,
  type ServerOptions,
  type Socket,
  type SocketListener,
} from "./server.ts";

declare const Deno: {
  serve(
    options: { hostname: string; port: number; signal: AbortSignal; onListen(): void },
    handler: (
      request: Request,
      info: { remoteAddr: { hostname: string } },
    ) => Response | Promise<Response>,
  ): { addr: { port: number }; shutdown(): Promise<void> };
  upgradeWebSocket(
    request: Request,
    options: { protocol: string | undefined; idleTimeout: number },
  ): { socket: WebSocket; response: Response };
};

/** Deno has no event for a socket that has drained, so one that holds bytes is asked this often. */
const DRAIN_POLL_MS = 10;

export function serveDeno(options: ServerOptions): Server {
  const sockets = new Set<WebSocket>();
  const closing = new AbortController();

  const server = Deno.serve(
    {
      ...options.tls,
      hostname: options.host,
      port: options.port,
      signal: closing.signal,
      onListen() {},
    },
    (request, info) =>
      options.fetch(request, {
        keepOpen() {
          // Deno puts no time limit on a request that it has read.
        },
        address: () => info.remoteAddr.hostname,
        upgrade(protocol, open) {
          if (!isHandshake(request)) return undefined;

          const { socket, response } = Deno.upgradeWebSocket(request, {
            protocol,
            idleTimeout: IDLE_SECONDS,
          });

          socket.addEventListener("open", () => {
            sockets.add(socket);
            new DenoSocket(socket, options.maxFrameBytes).listen(open);
          });
          socket.addEventListener("close", () => sockets.delete(socket));
          return response;
        },
      }),
  );

  return {
    port: server.addr.port,
    async stop() {
      for (const socket of sockets) socket.close(1001, "The node is stopping.");

      let isClosed = false;
      await linger(server.shutdown().then(() => (isClosed = true)));
      if (!isClosed) closing.abort();
    },
  };
}

function isHandshake({ headers }: Request): boolean {
  return /websocket/i.test(headers.get("upgrade") ?? "") && headers.has("sec-websocket-key");
}

class DenoSocket implements Socket {
  readonly #socket: WebSocket;
  readonly #maxFrameBytes: number;
  #listener: SocketListener | undefined;
  #isWatching = false;

  constructor(socket: WebSocket, maxFrameBytes: number) {
    this.#socket = socket;
    this.#maxFrameBytes = maxFrameBytes;
  }

  get bufferedBytes(): number {
    return this.#socket.bufferedAmount;
  }

  listen(open: (socket: Socket) => SocketListener): void {
    const listener = open(this);

    this.#listener = listener;
    this.#socket.binaryType = "arraybuffer";
    this.#socket.addEventListener("close", () => listener.onClose());
    this.#socket.addEventListener("message", ({ data }: MessageEvent<string | ArrayBuffer>) => {
      const frame = typeof data === "string" ? data : new Uint8Array(data);

      if (frame.length > this.#maxFrameBytes) this.close(1009, "The frame is too large.");
      else listener.onFrame(frame);
    });
  }

  send(frame: string | Uint8Array): void {
    if (this.#socket.readyState !== WebSocket.OPEN) return;

    this.#socket.send(frame as string | Uint8Array<ArrayBuffer>);
    this.#watch();
  }

  close(code: number, reason: string): void {
    this.#socket.close(code, reason);
  }

  #watch(): void {
    if (this.#isWatching || this.bufferedBytes === 0) return;
    this.#isWatching = true;

    setTimeout(() => {
      this.#isWatching = false;
      if (this.#socket.readyState !== WebSocket.OPEN) return;

      this.#listener?.onDrain();
      this.#watch();
    }, DRAIN_POLL_MS);
  }
}
