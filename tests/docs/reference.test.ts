import { expect, test } from "bun:test";
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { defaultLimits } from "../../actors/system/limits.ts";
import { errorCodes } from "../../protocol/errors/error-codes.ts";
import { ROOT } from "../support/folders.ts";
import { pages } from "./pages.ts";

const anchorsOf = (text) =>
  [...text.matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

test("every link leads to a file, and to a heading that it has", () => {
  const broken = [...pages].flatMap(([path, text]) =>
    [...text.replace(/```.*?```/gs, "").matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)].flatMap(
      ([link, file, anchor]) => {
        const target = file ? join(dirname(path), file) : path;
        const isGood = anchor
          ? anchorsOf(pages.get(target) ?? "").includes(anchor)
          : existsSync(join(ROOT, target));

        return isGood ? [] : `${path}: ${link}`;
      },
    ),
  );

  expect(broken).toEqual([]);
});

test("the README lists every page", () => {
  const unlisted = [...pages.keys()].filter(
    (path) => path !== "README.md" && !pages.get("README.md").includes(`(${path})`),
  );

  expect(unlisted).toEqual([]);
});

test("the page of errors has each code, with its number and status", () => {
  const rows = [...pages.get("docs/errors.md").matchAll(/^\| `(\w+)` \| (\S*) \| (\d+) \|/gm)];
  const listed = rows.map(([, code, number, status]) => [
    code,
    { number: number ? Number(number) : undefined, status: Number(status) },
  ]);

  expect(Object.fromEntries(listed)).toEqual(errorCodes);
});

test("the page of limits has each limit", () => {
  const listed = [...pages.get("docs/limits.md").matchAll(/^\| `(\w+)` \|/gm)].map(
    ([, name]) => name,
  );

  expect(listed.sort()).toEqual(Object.keys(defaultLimits).sort());
});
