import { copyFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterTest } from "../../support/cleanup.ts";
import { temporaryFolder } from "../../support/folders.ts";
import { startPostgres } from "../../support/postgres.ts";
import { freePort, launch, postJson, run, spawn } from "../../support/processes.ts";
import { until } from "../../support/waiting.ts";
import { startByHand } from "../contenders.ts";
import { setupStatements, TOTALS } from "../servers/sql.ts";
import { Workload } from "../workload.ts";

const here = (name) => join(import.meta.dirname, name);

async function install() {
  const { status, stderr } = await run([process.execPath, "install", "--no-save"], {
    cwd: import.meta.dirname,
  });
  if (status !== 0) throw new Error(stderr);
}

async function onPostgres(name, label, accounts) {
  const { url } = await startPostgres({
    fsync: "on",
    synchronous_commit: "on",
    shared_buffers: "512MB",
    max_wal_size: "4GB",
  });
  return { ...(await startByHand(name, accounts, here(`${name}.ts`), url)), label };
}

async function onWorkerd(accounts) {
  const [folder, port] = [temporaryFolder(), freePort()];
  const url = `http://127.0.0.1:${port}`;
  const query = async (sql) => (await postJson(url, { sql })).body;

  copyFileSync(here("durable-object.js"), join(folder, "worker.js"));
  writeFileSync(
    join(folder, "config.capnp"),
    `using Workerd = import "/workerd/workerd.capnp";
     const config :Workerd.Config = (
       services = [(name = "main", worker = .worker), (name = "disk", disk = (path = "${folder}", writable = true))],
       sockets = [(name = "http", address = "127.0.0.1:${port}", http = (), service = "main")]);
     const worker :Workerd.Worker = (
       modules = [(name = "worker.js", esModule = embed "worker.js")], compatibilityDate = "2025-01-01",
       durableObjectNamespaces = [(className = "Bank", uniqueKey = "bank", enableSql = true)],
       durableObjectStorage = (localDisk = "disk"), bindings = [(name = "BANK", durableObjectNamespace = "Bank")]);`,
  );

  const { default: workerd } = await import("workerd");
  const child = spawn([workerd.default ?? workerd, "serve", join(folder, "config.capnp")]);

  await until(() => query("SELECT 1").catch(() => undefined));
  for (const statement of setupStatements(accounts)) await query(statement);

  return {
    name: "workerd",
    label: "A Durable Object on workerd",
    url,
    child,
    workload: new Workload(accounts),
    totals: () => query(TOTALS),
  };
}

export async function startPeer(name, accounts) {
  await install();

  if (name === "postgres")
    return onPostgres(name, "Hono and a PostgreSQL stored function", accounts);
  if (name === "dbos") return onPostgres(name, "A DBOS workflow of one step", accounts);
  if (name === "workerd") return onWorkerd(accounts);

  throw new Error(`There is no peer "${name}".`);
}

export async function startBullMq() {
  await install();

  const port = freePort();
  const settings = {
    port,
    bind: "127.0.0.1",
    dir: temporaryFolder(),
    appendonly: "yes",
    appendfsync: "always",
    save: "",
  };

  spawn([
    "redis-server",
    ...Object.entries(settings).flatMap(([name, value]) => [`--${name}`, String(value)]),
  ]);
  await launch([process.execPath, here("bullmq-worker.ts"), String(port)]);

  const { Queue } = await import("bullmq");
  const queue = new Queue("jobs", { connection: { host: "127.0.0.1", port } });
  afterTest(() => queue.close());

  return {
    add: (job) => queue.add("job", job),
    isDone: async () => (await queue.getJobCountByTypes("waiting", "active")) === 0,
  };
}
