import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { basename, extname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import type { Command } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { flag, nonEmpty } from "./flags.ts";
import { explain, loadSystem } from "./load-system.ts";

export function addBuild(program: Command): void {
  program
    .command("build")
    .description("compile a system and the monitor into one binary")
    .argument("<app>", "the file whose default export is the system")
    .addOption(
      flag(
        "--outfile <path>",
        "the binary; by default the file's name without its ending",
      ).argParser(nonEmpty),
    )
    .action(
      async (app: string, { outfile = basename(app, extname(app)) }: { outfile?: string }) => {
        if (resolve(outfile) === resolve(app)) throw cannotBuild(`it would replace ${app}`);

        // A mistake in the system should show now, not where the binary is deployed.
        await loadSystem(app);
        await compile(resolve(app), resolve(outfile));
        console.log(
          `Built ${outfile}. Run it with: ${outfile.includes("/") ? "" : "./"}${outfile} start`,
        );
      },
    );
}

async function compile(app: string, outfile: string): Promise<void> {
  if (typeof Bun === "undefined") throw cannotBuild("that needs Bun");

  const { readAssets } = await import("../console/read-assets.ts");
  const folder = await mkdtemp(join(tmpdir(), "syncpoint-build-"));
  const entry = join(folder, "entry.ts");

  // The system is imported on demand, so that a worker thread with no use for it does not run it.
  const source = `
    import { main } from ${specifierOf("./main")};
    import { embedAssets } from ${specifierOf("../console/assets")};
    embedAssets(() => import("./console.json"));
    void main({ name: ${JSON.stringify(basename(outfile))}, load: () => import(${JSON.stringify(app)}) });
  `;

  try {
    await writeFile(entry, source);
    await writeFile(join(folder, "console.json"), JSON.stringify(await readAssets()));
    await Bun.build({
      entrypoints: [entry],
      compile: { outfile, autoloadBunfig: false, autoloadDotenv: false },
      external: Object.keys(manifest.peerDependencies).filter(isMissing),
      format: "esm",
      bytecode: true,
      sourcemap: "inline",
    });
  } catch (error) {
    throw cannotBuild(explain(error));
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

function specifierOf(module: string): string {
  return JSON.stringify(fileURLToPath(new URL(module + extname(import.meta.url), import.meta.url)));
}

/** An optional package goes into the binary only if the project has installed it. */
function isMissing(name: string): boolean {
  try {
    import.meta.resolve(name);
    return false;
  } catch {
    return true;
  }
}

function cannotBuild(reason: string): SyncpointError {
  return new SyncpointError("INVALID_DEFINITION", `Cannot build the binary: ${reason}.`);
}
