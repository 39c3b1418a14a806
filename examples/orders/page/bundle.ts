import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";

/** A Bun macro: it runs as `app.ts` is compiled, so a built binary carries the page within it. */
export function bundlePage(): { html: string; css: string; script: string } {
  const path = (name: string): string => join(import.meta.dirname, name);
  const build = ["build", path("main.ts"), "--target=browser", "--minify"];

  return {
    html: readFileSync(path("index.html"), "utf8"),
    css: readFileSync(path("page.css"), "utf8"),
    script: execFileSync(process.execPath, build, { encoding: "utf8" }),
  };
}
