import { existsSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import own from "../../package.json" with { type: "json" };
import { reasonOf, SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { readSource } from "../../protocol/text/read-source.ts";

type Section = Record<string, string>;

interface Manifest {
  scripts?: Section;
  dependencies?: Section;
  devDependencies?: Section;
}

/** The text of a project's `package.json`. Whatever the folder's own says stays as it is. */
export function manifestFor(folder: string, name: string): string {
  const { zod, typescript, "@types/bun": bunTypes } = own.devDependencies;
  const existing = readManifest(folder) ?? {};
  const listed = { ...existing.dependencies, ...existing.devDependencies };

  const unlisted = (wanted: Section): Section =>
    Object.fromEntries(Object.entries(wanted).filter(([key]) => !Object.hasOwn(listed, key)));

  const manifest = {
    name,
    private: true,
    type: "module",
    ...existing,
    scripts: {
      dev: "syncpoint dev app.ts",
      start: "syncpoint start app.ts",
      build: "syncpoint build app.ts --outfile dist/app",
      test: "bun test",
      ...existing.scripts,
    },
    dependencies: { ...existing.dependencies, ...unlisted({ syncpoint: source(), zod }) },
    devDependencies: {
      ...existing.devDependencies,
      ...unlisted({ "@types/bun": bunTypes, typescript }),
    },
  };

  return `${JSON.stringify(manifest, null, 2)}\n`;
}

/** Where a new project gets Syncpoint: where the project around us does, or from this checkout. */
function source(): string {
  for (let folder = resolve("."); folder !== dirname(folder); folder = dirname(folder)) {
    const host = readManifest(folder);
    const spec = host?.dependencies?.syncpoint ?? host?.devDependencies?.syncpoint;
    if (spec === undefined) continue;

    const isPath = /^(?:file:|\.\.?[\\/]|[^:]*\.tgz$)/.test(spec);
    return isPath ? `file:${resolve(folder, spec.replace(/^file:/, ""))}` : spec;
  }

  const root = fileURLToPath(new URL("../..", import.meta.url));
  const isCheckout = !root.includes("node_modules") && existsSync(join(root, "admin/bin.ts"));

  return isCheckout ? `file:${resolve(root)}` : `^${own.version}`;
}

function readManifest(folder: string): Manifest | undefined {
  const path = join(folder, "package.json");
  if (!existsSync(path)) return undefined;

  try {
    return JSON.parse(readSource(path).text);
  } catch (error) {
    throw new SyncpointError("INVALID_FILE", `Cannot read ${path}: ${reasonOf(error)}.`);
  }
}
