import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import type { Command } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { cannotWrite } from "../operator/files.ts";
import { projectFiles } from "./template.ts";

export function addInit(program: Command): void {
  program
    .command("init")
    .description("make a working project with a test")
    .argument("[folder]", "where to make it", ".")
    .action(init);
}

function init(folder: string): void {
  const name = basename(resolve(folder))
    .toLowerCase()
    .replace(/[^a-z0-9-]+/g, "-")
    .replace(/^-+|-+$/g, "");
  const files = Object.entries(projectFiles(name || "app", dependency()));
  const taken = files.map(([file]) => join(folder, file)).filter((path) => existsSync(path));

  if (taken.length > 0) {
    const message = `Nothing was written, so as not to replace ${taken.join(", ")}. Name a new folder.`;
    throw new SyncpointError("ALREADY_EXISTS", message);
  }

  try {
    mkdirSync(folder, { recursive: true });
    for (const [file, text] of files) writeFileSync(join(folder, file), text, { flag: "wx" });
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

/** A project made from a checkout of Syncpoint uses that checkout, and any other this version. */
function dependency(): string {
  const root = fileURLToPath(new URL("../..", import.meta.url));
  const isCheckout = !root.includes("node_modules") && existsSync(join(root, "admin/bin.ts"));

  return isCheckout ? `file:${resolve(root)}` : `^${manifest.version}`;
}
