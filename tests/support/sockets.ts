import { decode, encode } from "../../protocol/codec/msgpack.ts";
import { afterTest } from "./cleanup.ts";
import { until } from "./waiting.ts";

/** A WebSocket to a node, for the current test. */
export async function openSocket(url, { query = "", isBinary = false } = {}) {
  const socket = new WebSocket(
    `${url.replace("http", "ws")}/ws?${query}`,
    isBinary ? ["syncpoint.msgpack"] : [],
  );
  const received = [];

  socket.onmessage = ({ data }) =>
    received.push(...[isBinary ? decode(data) : JSON.parse(data)].flat());
  afterTest(() => socket.close());

  const closed = new Promise((resolve) => socket.addEventListener("close", resolve));
  await new Promise((onopen, onerror) => Object.assign(socket, { onopen, onerror }));

  return {
    socket,
    closed,
    send: (envelope) => socket.send(isBinary ? encode(envelope) : JSON.stringify(envelope)),
    next: () => until(() => received.shift()),
  };
}
