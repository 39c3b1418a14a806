import { existsSync } from "node:fs";
import { readdir, readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { basename, dirname, join, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { stripTypes } from "../../protocol/runtime/strip-types.ts";
import type { Assets } from "./assets.ts";
import { type Library, libraries, pathOf } from "./libraries.ts";

type Asset = [path: string, text: string];

/** Reads the page's source and its libraries. No bundler is needed: browsers load modules. */
export async function readAssets(): Promise<Assets> {
  const assets = await Promise.all([readPage(), ...libraries.map(readLibrary)]);
  return Object.fromEntries(assets.flat());
}

async function readPage(): Promise<Asset[]> {
  // The package holds its source beside dist/, into which tsc copies no styles.
  const { url } = import.meta;
  const source = url.endsWith(".ts") ? "./page" : "../../../admin/console/page";
  const folder = fileURLToPath(new URL(source, url));
  const files = await readdir(folder, { recursive: true });

  return Array.fromAsync(
    files.filter((file) => /\.(?:ts|css|svg)$/.test(file)),
    async (file): Promise<Asset> => {
      const text = await readFile(join(folder, file), "utf8");
      return [file.replaceAll(sep, "/"), file.endsWith(".ts") ? await stripTypes(text) : text];
    },
  );
}

async function readLibrary(library: Library): Promise<Asset[]> {
  const folder = folderOf(library.name);

  return Array.fromAsync(Object.keys(library.files), async (file): Promise<Asset> => {
    const text = await readFile(join(folder, file), "utf8");

    // The maps are not served.
    return [pathOf(library, file), text.replace(/^\/\/# sourceMappingURL=.*$/m, "")];
  });
}

/** A package's name resolves to its build for servers, so its root is looked for from there. */
function folderOf(name: string): string {
  let folder = dirname(createRequire(import.meta.url).resolve(name));

  while (basename(folder) && !existsSync(join(folder, "package.json"))) folder = dirname(folder);
  return folder;
}
