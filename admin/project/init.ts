import { appendFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import type { Command } from "commander";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { cannotWrite } from "../operator/files.ts";
import { manifestFor } from "./manifest.ts";
import { projectFiles } from "./template.ts";

/** The data folder holds the admin token, so it must stay out of version control. */
const IGNORED = ["node_modules", "data", "dist"];

export function addInit(program: Command): void {
  program
    .command("init")
    .description("make a working project with a test")
    .argument("[folder]", "where to make it", ".")
    .action(init);
}

function init(folder: string): void {
  const name = nameOf(folder);
  const manifest = manifestFor(folder, name);
  const taken = ["app.ts", "app.test.ts"]
    .map((it) => join(folder, it))
    .filter((it) => existsSync(it));

  if (taken.length > 0) {
    const message = `Nothing was written, so as not to replace ${taken.join(", ")}. Name a new folder.`;
    throw new SyncpointError("ALREADY_EXISTS", message);
  }

  try {
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, "package.json"), manifest);
    ignore(join(folder, ".gitignore"));

    for (const [file, text] of Object.entries(projectFiles(name))) {
      if (!existsSync(join(folder, file))) writeFileSync(join(folder, file), text);
    }
  } catch (error) {
    throw cannotWrite(folder, error);
  }

  const steps = [
    ...(folder === "." ? [] : [`cd ${folder}`]),
    "bun install",
    "bun test",
    "bun run dev",
  ];
  console.log([`Made a project in ${resolve(folder)}. Next:`, ...steps].join("\n  "));
}

export function nameOf(folder: string): string {
  const words = basename(resolve(folder))
    .toLowerCase()
    .match(/[a-z0-9]+/g);
  return words?.join("-") ?? "app";
}

/** Adds to a `.gitignore` what a project must not commit. */
export function ignore(file: string, ...more: string[]): void {
  const text = existsSync(file) ? readFileSync(file, "utf8") : "";
  const missing = [...IGNORED, ...more].filter((it) => !text.split(/\r?\n/).includes(it));
  const lineEnd = text === "" || text.endsWith("\n") ? "" : "\n";

  appendFileSync(file, lineEnd + missing.map((it) => `${it}\n`).join(""));
}
