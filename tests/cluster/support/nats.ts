import { join } from "node:path";
import { afterTest } from "../../support/cleanup.ts";
import { ROOT, temporaryFolder } from "../../support/folders.ts";
import { freePort, launch, SYNCPOINT } from "../../support/processes.ts";
import { needs } from "../../support/tools.ts";

export const EXAMPLE = join(ROOT, "examples/cluster/app.ts");

export const hasNats = () => needs("nats-server", "nats-server");

/** A NATS server on a spare port, for the current test. It starts when `start` is called. */
export function natsServer(...flags) {
  const port = freePort();
  let child;

  const server = {
    url: `nats://127.0.0.1:${port}`,

    async start() {
      let text = "";
      child = Bun.spawn(["nats-server", "-a", "127.0.0.1", "-p", `${port}`, ...flags], {
        stderr: "pipe",
      });

      const lines = child.stderr.pipeThrough(new TextDecoderStream());
      for await (const chunk of lines.values({ preventCancel: true })) {
        text += chunk;
        if (text.includes("Server is ready")) return server;
      }

      throw new Error(`nats-server has ended:\n${text}`);
    },

    async kill() {
      child?.kill("SIGKILL");
      await child?.exited;
    },
  };

  afterTest(server.kill);
  return server;
}

/** A node as a process. It keeps its port and its data from one start to the next. */
export function nodeProcess(node, nats, command = [...SYNCPOINT, "start", EXAMPLE]) {
  const [port, data] = [freePort(), temporaryFolder()];
  const flags = ["--node", node, "--nats", nats.url, "--port", `${port}`, "--data", data];
  let running;

  return {
    url: `http://127.0.0.1:${port}`,
    data,
    async start() {
      running = await launch([...command, ...flags]);
    },
    kill: (signal = "SIGKILL") => running.end(signal),
  };
}
