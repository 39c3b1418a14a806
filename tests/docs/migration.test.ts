import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import * as xopen from "syncpoint/xopen";
import { MessageContext } from "../../actors/mcf/message-context.ts";
import { operationTable } from "../../actors/operations/operation-table.ts";
import { pages } from "./pages.ts";

const CORPUS = process.env.SYNCPOINT_CORPUS;

const rows = [...pages.get("docs/migration.md").matchAll(/^\| (`.*?) \| (.*?) \|/gm)];
const counterparts = rows.map(([, , counterpart]) => counterpart).join("\n");

function namesIn(text, pattern) {
  const names = [...text.matchAll(pattern)].map(([, name]) => name);

  expect(names).not.toEqual([]);
  return names;
}

test.if(CORPUS !== undefined)("the page of migration has one row for each function", () => {
  const table = readFileSync(join(CORPUS, "../facts/functions.tsv"), "utf8");
  const functions = namesIn(table, /\n\w+\t(\w+)/g);
  const rowsOf = (name) => rows.filter(([, first]) => first.includes(`\`${name}\``));

  expect(functions.filter((name) => rowsOf(name).length !== 1)).toEqual([]);
});

test.each([
  ["members of ctx", /\bctx\.(?!message\b)(\w+)/g, MessageContext.prototype],
  ["operations", /(?:admin\("|`(?=\w+s\.))([\w.]+)/g, operationTable],
  ["X/Open functions", /`(?:return )?(\w+)\((?:ctx|buffer|type|rval|options)\b/g, xopen],
])("the %s that the page of migration names exist", (_, pattern, owner) => {
  expect(namesIn(counterparts, pattern).filter((name) => !(name in owner))).toEqual([]);
});
