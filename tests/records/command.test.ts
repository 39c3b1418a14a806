import { expect, test } from "bun:test";
import { readdirSync, readFileSync } from "node:fs";
import { run, SYNCPOINT } from "../support/processes.ts";
import { filesOf, hex } from "./support.ts";

const ITEM = "01 ITEM. 05 SKU PIC X(2). 05 UNITS PIC 9(2).";
const ROWS = '{"SKU":"a","UNITS":1}\n{"SKU":"b","UNITS":2}\n';

async function record(words, files = {}, options = {}) {
  const path = filesOf({ "item.cpy": ITEM, ...files });
  return {
    path,
    ...(await run([...SYNCPOINT, "record", ...words.split(" ")], { cwd: path("."), ...options })),
  };
}

test("layout gives JSON or a table", async () => {
  expect(JSON.parse((await record("layout item.cpy --json")).stdout)).toMatchObject([
    { name: "ITEM", length: 4, fields: [{ name: "SKU" }, { name: "UNITS", offset: 2 }] },
  ]);
  expect((await record("layout item.cpy")).stdout).toMatch(
    /^ITEM: 4 bytes\n.*\nSKU +0 +2 +text +X\(2\)/,
  );
});

test.each([
  ["fixed", "a 01b 02", ""],
  ["fixed with a last newline", "a 01b 02\n", ""],
  ["lines", "\ufeffa 01  \r\nb 02\r\n\r\n", ""],
  ["descriptor words", "\0\x08\0\0a 01\0\x08\0\0b 02", " --framing rdw"],
])("decode reads %s", async (_, data, flags) => {
  expect(await record(`decode item.cpy data${flags}`, { data })).toMatchObject({
    stdout: ROWS,
    stderr: "",
    status: 0,
  });
});

test("decode streams standard input across chunks", async () => {
  const { stdout } = await record(
    "decode item.cpy -",
    {},
    { stdin: Buffer.from("a 01\nb 02\n".repeat(10_000)) },
  );
  expect(stdout === ROWS.repeat(10_000)).toBe(true);
});

test("decode warns of an invalid field, or stops there if strict", async () => {
  const data = "a 01b x2c   ";
  const lenient = await record("decode item.cpy data", { data });
  const strict = await record("decode item.cpy data --strict", { data });

  expect(lenient).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('{"SKU":"b","UNITS":null}\n{"SKU":"c","UNITS":null}'),
  });
  expect(lenient.stderr).toContain("data, record 2 at byte 4: ITEM.UNITS: the bytes 78 32");
  expect(strict).toMatchObject({ status: 1, stdout: '{"SKU":"a","UNITS":1}\n' });
});

test("encode reads UTF-16, and keeps every digit of a long number", async () => {
  const rows = Buffer.from('\ufeff{"N":12345678901234567.01}\r\n', "utf16le");
  const { path } = await record("encode n.cpy rows --framing rdw --output out", {
    rows,
    "n.cpy": "01 N PIC 9(17)V99 COMP-3.",
  });

  expect(hex(readFileSync(path("out")))).toBe("000e00001234567890123456701f");
});

test("a failed encode leaves the earlier file alone", async () => {
  const { path, status, stderr } = await record("encode item.cpy rows --output out", {
    rows: `${ROWS}{"SKU":"abc","UNITS":1}`,
    out: "old",
  });

  expect([status, stderr]).toEqual([
    1,
    'error: rows:3: ITEM.SKU: "abc" takes 3 bytes, and the field holds 2.\n',
  ]);
  expect(readFileSync(path("out"), "utf8")).toBe("old");
  expect(readdirSync(path(".")).sort()).toEqual(["item.cpy", "out", "rows"]);
});

test("generate writes another language", async () => {
  expect((await record("generate item.cpy --to c")).stdout).toContain(
    "struct item {\n  char sku[2];",
  );
});

test.each([
  ["decode item.cpy data", "a 01b", 1, "data, byte 4: The file ends 1 bytes into a record"],
  ["decode item.cpy data", "a 01\nb 023\n", 1, "data, byte 5: This line is longer"],
  ["decode item.cpy data --encoding cp037", "a 01", 1, "No record is a valid ITEM"],
  ["decode item.cpy data", "a 01\rb 02\r", 1, "Its lines end in CR alone"],
  ["decode item.cpy none", "", 1, "Cannot read none: there is no such file"],
  ["encode item.cpy data", "{\n", 1, "data:1: Expected one JSON object to a line"],
  ["layout item.cpy --output no/out", "", 1, "Cannot write no/out: its folder does not exist"],
  ["layout data", "01 A PIC Q.", 1, "data:1:10: The picture Q"],
  ["decode item.cpy data --encoding klingon", "", 2, "There is no encoding"],
])("%s refuses %j", async (words, data, status, message) => {
  expect(await record(words, { data })).toMatchObject({
    status,
    stderr: expect.stringContaining(message),
  });
});
