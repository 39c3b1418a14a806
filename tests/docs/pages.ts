import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../support/folders.ts";

/** The text of every page, by its path from the root. */
export const pages = new Map(
  ["README.md", "CONTRIBUTING.md", ...readdirSync(join(ROOT, "docs")).map((name) => `docs/${name}`)]
    .filter((path) => path.endsWith(".md"))
    .map((path) => [path, readFileSync(join(ROOT, path), "utf8")]),
);

export function blocksOf(path, language) {
  const fences = pages
    .get(path)
    .matchAll(new RegExp(`^\`\`\`${language}\\b.*\\n([^]*?)^\`\`\``, "gm"));
  return [...fences].map(([, code]) => code);
}
