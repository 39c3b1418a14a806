import { connect } from "node:net";
import { mhp, ServiceFailure, terminal } from "syncpoint";
import { MemoryStore } from "../../storage/memory/memory-store.ts";
import { afterTest } from "../support/cleanup.ts";
import { until } from "../support/waiting.ts";

/** A system whose `emit` sends each of its bodies to the terminal `out`. */
export function systemWith(connections, heard = []) {
  const desk = mhp("desk", {
    applications: {
      emit: {
        type: "ans",
        handler(bodies, ctx) {
          for (const body of bodies) ctx.send("out", body);
        },
      },
      echo: {
        type: "ans",
        handler(body) {
          if (body === "no") throw new ServiceFailure("REFUSED");
          return body;
        },
      },
      note: {
        type: "noans",
        handler: (body, ctx) => void heard.push([ctx.message.terminal, body]),
      },
    },
  });

  return { groups: [desk], terminals: [terminal("out"), terminal("peer-*")], connections };
}

/** Waits until the connection is in `state`, and gives its status. */
export function reached(node, name, state) {
  return until(async () => {
    const status = await node.admin("connections.status", { name });
    return status.state === state && status;
  });
}

/** A store whose syncs the test can hold back. */
export class SlowStore extends MemoryStore {
  held;

  async append(...batch) {
    await this.held?.pass();
    return super.append(...batch);
  }
}

/** Collects what arrives on a socket. */
export function listenTo(socket) {
  const peer = {
    socket,
    text: "",
    closed: new Promise((resolve) => socket.on("close", resolve)),
    lines: (count) =>
      until(() => {
        const lines = peer.text.split("\n").slice(0, -1);
        return lines.length >= count && lines;
      }),
  };

  socket.on("data", (bytes) => {
    peer.text += bytes.toString("latin1");
  });
  socket.on("error", () => {});
  afterTest(() => void socket.destroy());
  return peer;
}

export function dial(address) {
  const [host, port] = address.split(":");
  return listenTo(connect({ host, port: Number(port), noDelay: true }));
}
