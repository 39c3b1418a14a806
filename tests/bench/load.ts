import { createClient } from "syncpoint/client";

export const IN_FLIGHT = 64;

/** Keeps every sender busy for a time. A sender is a function that makes one request. */
export async function drive(senders, seconds) {
  const latencies = [];
  const start = performance.now();

  await Promise.all(
    senders.map(async (send) => {
      for (let before = performance.now(); before < start + seconds * 1000; ) {
        await send();

        const after = performance.now();
        latencies.push(after - before);
        before = after;
      }
    }),
  );

  const elapsed = (performance.now() - start) / 1000;
  const sorted = Float64Array.from(latencies).sort();
  const at = (share) => sorted[Math.floor(sorted.length * share)];

  return { count: sorted.length, rate: sorted.length / elapsed, p50: at(0.5), p99: at(0.99) };
}

export async function overHttp(
  { url, workload },
  seconds,
  { path = "/rpc/bank/debitCredit", inFlight = IN_FLIGHT, isKeyed = false } = {},
) {
  const connections = await Promise.all(
    Array.from({ length: inFlight }, () => connect(new URL(url))),
  );
  const headers = () => (isKeyed ? `Idempotency-Key: ${crypto.randomUUID()}\r\n` : "");

  try {
    return await drive(
      connections.map(
        ({ post }) =>
          () =>
            post(path, headers(), JSON.stringify(workload.next())),
      ),
      seconds,
    );
  } finally {
    for (const { close } of connections) close();
  }
}

/** `request` is given the client library, on one WebSocket, and makes one request with it. */
export async function overWebSocket({ url }, seconds, request) {
  const client = createClient(url, { transport: "websocket" });

  try {
    return await drive(
      Array(IN_FLIGHT).fill(() => request(client)),
      seconds,
    );
  } finally {
    await client.close();
  }
}

/** A bare HTTP/1.1 client: `fetch` would take more of the two cores than the servers do. */
async function connect({ hostname, port, host }) {
  let answer;
  let text = "";

  const socket = await Bun.connect({
    hostname,
    port: Number(port),
    socket: {
      data(_, chunk) {
        text += chunk.toString("latin1");

        const bodyAt = text.indexOf("\r\n\r\n") + 4;
        const length = Number(/content-length: (\d+)/i.exec(text)?.[1]);
        if (bodyAt < 4 || !(text.length >= bodyAt + length)) return;

        if (text.startsWith("HTTP/1.1 20")) answer.resolve();
        else answer.reject(new Error(text));
        text = "";
      },
      close: () => answer?.reject(new Error("The server closed the connection.")),
    },
  });

  return {
    post(path, headers, body) {
      answer = Promise.withResolvers();
      socket.write(
        `POST ${path} HTTP/1.1\r\nHost: ${host}\r\nContent-Type: application/json\r\n` +
          `${headers}Content-Length: ${body.length}\r\n\r\n${body}`,
      );
      return answer.promise;
    },
    close: () => socket.end(),
  };
}
