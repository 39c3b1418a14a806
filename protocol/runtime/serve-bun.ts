import type { ServerWebSocket } from "bun";
import {
  type Exchange,
  IDLE_SECONDS,
  linger,
  type Server,
  type ServerOptions,
  type Socket,
  type SocketListener,
} from "./server.ts";

interface SocketData {
  open(socket: Socket): SocketListener;
  listener?: SocketListener;
}

/** Bun has answered the handshake by itself when this is returned. */
const UPGRADED = new Response(null);

/** Serves with Bun's own API: Hono's WebSocket adapter hides how much is buffered. */
export function serveBun(options: ServerOptions): Server {
  const sockets = new Set<ServerWebSocket<SocketData>>();

  const server = Bun.serve<SocketData>({
    hostname: options.host,
    port: options.port,
    tls: options.tls,
    development: false,
    reusePort: false,
    idleTimeout: IDLE_SECONDS,
    // The routes enforce the body limit, so that the refusal is a problem document.
    maxRequestBodySize: Number.MAX_SAFE_INTEGER,
    fetch: (request, server) => options.fetch(request, new BunExchange(request, server)),
    websocket: {
      maxPayloadLength: options.maxFrameBytes,
      // Bun drops frames past this limit. Sessions bound what they buffer, so it is out of reach.
      backpressureLimit: 2 ** 30,
      closeOnBackpressureLimit: true,
      open(socket) {
        sockets.add(socket);
        socket.data.listener = socket.data.open({
          get bufferedBytes() {
            return socket.getBufferedAmount();
          },
          send: (frame) => void socket.send(frame),
          close: (code, reason) => socket.close(code, reason),
        });
      },
      message: (socket, frame) => socket.data.listener?.onFrame(frame),
      drain: (socket) => socket.data.listener?.onDrain(),
      close(socket) {
        sockets.delete(socket);
        socket.data.listener?.onClose();
      },
    },
  });

  return {
    port: server.port as number,
    async stop() {
      for (const socket of sockets) socket.close(1001, "The node is stopping.");

      await linger(server.stop());
      void server.stop(true);
    },
  };
}

class BunExchange implements Exchange {
  readonly #request: Request;
  readonly #server: Bun.Server<SocketData>;

  constructor(request: Request, server: Bun.Server<SocketData>) {
    this.#request = request;
    this.#server = server;
  }

  keepOpen(): void {
    this.#server.timeout(this.#request, 0);
  }

  address(): string | undefined {
    return this.#server.requestIP(this.#request)?.address;
  }

  upgrade(protocol: string | undefined, open: SocketData["open"]): Response | undefined {
    const headers = protocol ? { "Sec-WebSocket-Protocol": protocol } : undefined;
    return this.#server.upgrade(this.#request, { headers, data: { open } }) ? UPGRADED : undefined;
  }
}
