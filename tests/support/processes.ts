import { join } from "node:path";
import { afterTest } from "./cleanup.ts";
import { ROOT } from "./folders.ts";

export const UNDER_DENO = ["deno", "run", "-A", "--quiet", join(ROOT, "admin/bin.ts")];
export const IS_DENO_TESTED = process.env.SYNCPOINT_RUNTIME === "deno";

/** The command. With SYNCPOINT_RUNTIME=deno it runs under Deno. */
export const SYNCPOINT = IS_DENO_TESTED
  ? UNDER_DENO
  : [process.execPath, join(ROOT, "admin/bin.ts")];
export const BANK = join(ROOT, "examples/bank/app.ts");

export function spawn(command, { env, ...options } = {}) {
  const child = Bun.spawn(command, {
    stdout: "pipe",
    stderr: "pipe",
    env: { ...process.env, ...env },
    ...options,
  });

  afterTest(() => {
    child.kill("SIGKILL");
    return child.exited;
  });
  return child;
}

/** Runs a command to its end. */
export async function run(command, options) {
  const child = spawn(command, options);
  const [stdout, stderr, status] = await Promise.all([
    child.stdout.text(),
    child.stderr.text(),
    child.exited,
  ]);

  return { stdout, stderr, status };
}

/** Starts a node as a process, and resolves when it has printed its address. */
export async function launch(command, options) {
  const child = spawn(command, options);
  const stderr = child.stderr.text();
  const address = Promise.withResolvers();

  const stdout = (async () => {
    let text = "";

    for await (const chunk of child.stdout.pipeThrough(new TextDecoderStream())) {
      text += chunk;
      const url = /serving at (\S+)\n/.exec(text)?.[1];
      if (url) address.resolve(url);
    }

    address.reject(new Error(`The node ended before it served:\n${text}${await stderr}`));
    return text;
  })();

  return {
    url: await address.promise,
    child,
    stdout,
    stderr,
    /** Sends a signal, and gives the exit status. */
    end(signal = "SIGTERM") {
      child.kill(signal);
      return child.exited;
    },
  };
}

export function freePort() {
  const listener = Bun.listen({ hostname: "127.0.0.1", port: 0, socket: { data() {} } });
  const { port } = listener;

  listener.stop(true);
  return port;
}

export async function postJson(url, body, headers = {}) {
  const response = await fetch(url, {
    method: "POST",
    headers: { "Content-Type": "application/json", ...headers },
    body: JSON.stringify(body),
  });

  return {
    status: response.status,
    body: response.status === 204 ? undefined : await response.json(),
  };
}
