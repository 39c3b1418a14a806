import type { System } from "../../actors/system/system.ts";

/** What a node prints when it is ready: its address, and all that can be reached there. */
export function banner(system: System, url: string, data: string): string {
  const routes = system.groups
    .filter(({ settings }) => !settings.internal)
    .flatMap(({ kind, handlers }) =>
      [...handlers.values()].map(({ name, path }) =>
        kind === "spp" ? `POST /rpc/${path}` : `POST /mcf/${name}`,
      ),
    );
  const terminals = [...system.messaging.terminals.keys()].map(
    (name) => `GET  /terminals/${name}/messages`,
  );
  const lines = [...routes, ...terminals].map((line) => `  ${line}`);

  return [
    `Syncpoint is serving at ${url}`,
    ...lines,
    `The console is at ${url}/console`,
    `Data is kept in ${data}`,
  ].join("\n");
}
