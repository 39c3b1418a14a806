import { CLOSE_UNAUTHENTICATED } from "../access/bearer.ts";
import type { Visit } from "../access/reception.ts";
import type { Socket, SocketListener } from "../runtime/server.ts";

/** Closes a connection when the token that opened it expires or is revoked. */
export function untilEnded(visit: Visit, socket: Socket, session: SocketListener): SocketListener {
  const stopWatching = visit.onEnded?.(() =>
    socket.close(CLOSE_UNAUTHENTICATED, "The token has expired or been revoked."),
  );
  if (!stopWatching) return session;

  return {
    onFrame: (frame) => session.onFrame(frame),
    onDrain: () => session.onDrain(),
    onClose() {
      stopWatching();
      session.onClose();
    },
  };
}
