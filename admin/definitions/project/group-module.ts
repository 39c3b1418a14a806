import { Names } from "../../../protocol/records/generate/names.ts";
import { Code, identifier, literal, moduleOf, notImplemented } from "../../stubs/code.ts";
import type { ApplicationPlan } from "../plan/applications.ts";
import type { ServerPlan } from "../plan/servers.ts";

/** A group with its options, and a function for each entry point. */
export function groupModule(
  variable: string,
  server: ServerPlan,
  applications: readonly ApplicationPlan[],
): string {
  const { kind, name, services, options, transaction } = server;
  if (kind === "sup") return programModule(variable, server);

  const names = new Names(identifier);
  const functions = new Map<string, string>();

  const functionFor = (service: string): Code => {
    const entry = services.get(service)?.entry ?? service;

    if (!functions.has(entry)) functions.set(entry, names.for(entry));
    return new Code(functions.get(entry) as string);
  };

  names.for(variable);

  const offered = [...services.keys()].map((service) => {
    const handler = functionFor(service);
    return [service, transaction ? { transaction, handler } : handler];
  });
  const started = applications.map((it) => [
    it.name,
    { ...it.options, handler: functionFor(it.service) },
  ]);
  const handlers =
    kind === "spp"
      ? { services: Object.fromEntries(offered) }
      : { applications: Object.fromEntries(started) };
  const context = kind === "spp" ? "Context" : "MessageContext";

  return moduleOf(
    `import { type ${context}, ServiceFailure, ${kind} } from "syncpoint";`,
    `export const ${variable} = ${kind}("${name}", ${literal({ ...options, ...handlers })});`,
    ...[...functions].map(
      ([entry, it]) =>
        `async function ${it}(body: unknown, ctx: ${context}): Promise<unknown> {\n  ${notImplemented(entry)}\n}`,
    ),
  );
}

function programModule(variable: string, { name, options }: ServerPlan): string {
  return moduleOf(
    'import { type Context, sup } from "syncpoint";',
    `export const ${variable} = sup("${name}", ${literal({ ...options, main: new Code("main") })});`,
    `async function main(ctx: Context): Promise<void> {\n  console.warn("The program ${name} is not written yet.");\n}`,
  );
}
