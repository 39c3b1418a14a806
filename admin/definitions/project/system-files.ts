import { Names } from "../../../protocol/records/generate/names.ts";
import { Code, camelName, identifier, literal, moduleOf } from "../../stubs/code.ts";
import type { Plan } from "../plan/plan.ts";
import { Precedence } from "../plan/precedence.ts";
import type { Report } from "../plan/report.ts";
import type { ResourcePlan } from "../plan/resources.ts";
import type { ServerPlan } from "../plan/servers.ts";
import type { Folder } from "../read/read-folder.ts";
import { groupModule } from "./group-module.ts";

/** A DAM file's size is given to `damload` and is in no definition. Unwritten blocks take no room. */
const ASSUMED_BLOCKS = 1_000_000;

/** `app.ts`, `tables.ts` and a module for each group. */
export function systemFiles(plan: Plan, folder: Folder, report: Report): Map<string, string> {
  const files = new Map<string, string>();
  const fileNames = new Names((name) => name.toLowerCase());
  const names = new Names((name) => identifier(camelName(name)));
  const applications = Map.groupBy(plan.applications, ({ group }) => group);
  const imports: string[] = [];

  const groups = serversOf(plan).map((server) => {
    const [variable, file] = [names.for(server.name), `groups/${fileNames.for(server.name)}.ts`];

    files.set(file, groupModule(variable, server, applications.get(server.name) ?? []));
    imports.push(`import { ${variable} } from "./${file}";`);
    return new Code(variable);
  });

  const tables = new Map(
    plan.resources.filter(({ kind }) => kind !== "terminal").map((it) => [names.for(it.name), it]),
  );
  const terminals = plan.resources
    .filter(({ kind }) => kind === "terminal")
    .map(({ name }) => new Code(`terminal("${name}")`));
  const events = plan.applications.filter(({ isEvent }) => isEvent).map(({ name }) => [name, name]);

  for (const { kind, name, statement } of plan.resources) {
    report.applied(
      statement,
      `the project declares ${kind}("${name}"), with Syncpoint's own storage`,
    );
  }

  if (tables.size > 0) {
    files.set("tables.ts", tablesModule(tables, new Precedence([folder.single("dam")], report)));
    imports.push(`import { ${[...tables.keys()].join(", ")} } from "./tables.ts";`);
  }

  const options = Object.entries({
    tables: [...tables.keys()].map((name) => new Code(name)),
    terminals,
    errorEvents: Object.fromEntries(events),
    limits: plan.limits,
  }).filter(([, value]) => Object.keys(value).length > 0);

  imports.unshift(
    `import { defineSystem${terminals.length > 0 ? ", terminal" : ""} } from "syncpoint";`,
  );

  const system = `export default defineSystem(${literal({ groups, ...Object.fromEntries(options) })});`;
  return files.set("app.ts", moduleOf(imports.join("\n"), system));
}

/** Programs start last, as they call the others. An application may name a group that has no file. */
function serversOf({ servers, applications }: Plan): ServerPlan[] {
  const all = new Map(servers.map((server) => [server.name, server]));

  for (const { group: name, at } of applications) {
    if (!all.has(name)) all.set(name, { kind: "mhp", name, at, options: {}, services: new Map() });
  }

  return [...all.values()].sort((a, b) => Number(a.kind === "sup") - Number(b.kind === "sup"));
}

function tablesModule(tables: ReadonlyMap<string, ResourcePlan>, operands: Precedence): string {
  const kinds = new Set([...tables.values()].map(({ kind }) => kind));
  const size = operands.findOrDefault("dam_max_block_size");

  const declarations = [...tables].map(([variable, { kind, name, isRecoverable }]) => {
    if (kind === "tam") return `export const ${variable} = tam("${name}");`;

    const options = {
      blockSize: size?.number ?? 504,
      blocks: ASSUMED_BLOCKS,
      ...(!isRecoverable && { recoverable: false }),
    };

    size?.applied("it is the blockSize of each DAM file");
    return [
      "// No definition gives this file's size. Set the one that it was loaded with.",
      `export const ${variable} = dam("${name}", ${literal(options)});`,
    ].join("\n");
  });

  return moduleOf(`import { ${[...kinds].sort().join(", ")} } from "syncpoint";`, ...declarations);
}
