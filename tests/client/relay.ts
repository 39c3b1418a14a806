import { connect, createServer } from "node:net";
import { afterTest } from "../support/cleanup.ts";

/** Stands between a client and a node, where it can lose answers and cut connections. */
export async function startRelay(url) {
  const sockets = new Set();
  const relay = {
    url: "",
    isLosingAnswers: false,
    bytesToClient: 0,
    cut() {
      for (const socket of sockets) socket.destroy();
    },
  };

  const server = createServer((client) => {
    const node = connect(Number(new URL(url).port), "127.0.0.1");

    for (const [one, other] of [
      [client, node],
      [node, client],
    ]) {
      sockets.add(one);
      one
        .setNoDelay(true)
        .on("error", () => {})
        .on("close", () => other.destroy());
    }

    client.on("data", (bytes) => {
      node.write(bytes);
    });
    node.on("data", (bytes) => {
      relay.bytesToClient += bytes.length;
      if (!relay.isLosingAnswers) client.write(bytes);
    });
  });

  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  relay.url = `http://127.0.0.1:${server.address().port}`;

  afterTest(() => {
    relay.cut();
    server.close();
  });
  return relay;
}
