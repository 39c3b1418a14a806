import { chmodSync, chownSync, existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { afterTest } from "./cleanup.ts";
import { temporaryFolder } from "./folders.ts";
import { freePort, run } from "./processes.ts";

const DEBIAN = "/usr/lib/postgresql";
const NOBODY = 65_534;

/** Where one of PostgreSQL's programs is. Debian keeps them off the PATH. */
export function postgresProgram(name) {
  const version = existsSync(DEBIAN) ? readdirSync(DEBIAN).sort().at(-1) : undefined;
  return version ? join(DEBIAN, version, "bin", name) : name;
}

/** Starts a new PostgreSQL server on a spare loopback port, for the current test. */
export async function startPostgres(settings = {}) {
  const [folder, port] = [temporaryFolder(), freePort()];
  const data = join(folder, "data");

  // PostgreSQL refuses to run as root.
  const isRoot = process.getuid() === 0;
  const prefix = isRoot
    ? ["setpriv", `--reuid=${NOBODY}`, `--regid=${NOBODY}`, "--clear-groups"]
    : [];
  if (isRoot) chownSync(folder, NOBODY, NOBODY);
  chmodSync(folder, 0o700);

  const tool = async (name, ...args) => {
    const { status, stderr } = await run([...prefix, postgresProgram(name), "-D", data, ...args], {
      cwd: folder,
    });
    if (status !== 0) throw new Error(`${name} failed: ${stderr}`);
  };

  const all = { port, listen_addresses: "127.0.0.1", unix_socket_directories: folder, ...settings };
  const options = Object.entries(all)
    .map(([name, value]) => `-c ${name}=${value}`)
    .join(" ");
  const start = () =>
    tool("pg_ctl", "start", "--wait", "--log", join(folder, "log"), "-o", options);
  const crash = () => tool("pg_ctl", "stop", "--mode", "immediate");

  await tool(
    "initdb",
    "--username",
    "postgres",
    "--auth",
    "trust",
    "--encoding",
    "UTF8",
    "--no-locale",
    "--no-sync",
  );
  await start();
  afterTest(() => crash().catch(() => {}));

  return { url: `postgres://postgres@127.0.0.1:${port}/postgres`, start, crash };
}
