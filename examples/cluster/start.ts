/** Starts NATS and two nodes on free ports, makes a transfer between them, and serves until Ctrl-C. */
import { join } from "node:path";
import { NODES } from "./app.ts";

const SYNCPOINT = [process.execPath, join(import.meta.dirname, "../../admin/bin.ts")];
const APP = join(import.meta.dirname, "app.ts");
const DATA = process.env.SYNCPOINT_DATA ?? "./data/cluster";

const children: Bun.Subprocess[] = [];

/** Starts a program, and gives what `pattern` finds in its output. */
function launch(command: string[], from: "stdout" | "stderr", pattern: RegExp): Promise<string> {
  const child = Bun.spawn(command, { stdout: "inherit", stderr: "inherit", [from]: "pipe" });
  const found = Promise.withResolvers<string>();
  const output = child[from] as unknown as ReadableStream<BufferSource>;
  let text = "";

  const write = (chunk: string): void => {
    text = (text + chunk).slice(-4096);

    const match = pattern.exec(text)?.[1];
    if (match) found.resolve(match);
  };

  children.push(child);
  output
    .pipeThrough(new TextDecoderStream())
    .pipeTo(new WritableStream({ write }))
    .then(() => found.reject(new Error(`${command.join(" ")} has ended.\n${text}`)));

  return found.promise;
}

async function stop(status: number): Promise<never> {
  for (const child of children.toReversed()) {
    child.kill();
    await child.exited;
  }

  process.exit(status);
}

async function call(url: string, service: string, body: unknown): Promise<void> {
  const response = await fetch(`${url}/rpc/bank/${service}`, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(body),
  });

  console.log(`${service} ${JSON.stringify(body)} gives ${await response.text()}`);
}

async function main(): Promise<void> {
  if (!Bun.which("nats-server")) throw new Error("This needs NATS: apt-get install nats-server");

  const server = ["nats-server", "--addr", "127.0.0.1", "--port", "-1"];
  const nats = await launch(server, "stderr", /client connections on (\S+)\n/);
  const urls: string[] = [];

  for (const node of NODES) {
    const flags = ["--node", node, "--nats", nats, "--port", "0", "--data", join(DATA, node)];
    const url = await launch(
      [...SYNCPOINT, "start", APP, ...flags],
      "stdout",
      /serving at (\S+)\n/,
    );

    urls.push(url);
    console.log(`${node} is serving at ${url}`);
  }

  const [east, west] = urls as [string, string];

  await call(east, "transfer", { from: "alice", to: "ivan", amount: 25 });
  await call(west, "account", { id: "alice" });
  await call(west, "account", { id: "ivan" });

  console.log(
    `Try: curl ${west}/rpc/bank/transfer --json '{"from":"ivan","to":"alice","amount":5}'`,
  );
  console.log("Ctrl-C stops all three.");
}

process.on("SIGINT", () => stop(0));
process.on("SIGTERM", () => stop(0));

await main().catch((error: Error) => {
  console.error(error.message);
  return stop(1);
});
