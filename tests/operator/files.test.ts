import { describe, expect, test } from "bun:test";
import { parse } from "csv-parse/sync";
import * as fc from "fast-check";
import { readRows } from "../../admin/transfer/import-file.ts";
import { TableShape } from "../../admin/transfer/table-shape.ts";
import { writeCsv, writeJsonLines } from "../../admin/transfer/write-rows.ts";
import { SEED } from "../support/random.ts";

function read(content, { file = "in.csv", existing = [], ...options } = {}) {
  const rows = readRows(Buffer.from(content), file, {
    shape: new TableShape(existing),
    ...options,
  });
  return rows.map(({ key, value }) => ({ key, value }));
}

async function write(writer, rows) {
  return (await Array.fromAsync(writer(() => [rows]))).join("");
}

describe("an export", () => {
  const awkward = [
    "",
    "007",
    "Total",
    "12",
    "1,5",
    "true",
    "null",
    "=1+1",
    "'",
    "''a",
    "-",
    " a ",
    "a;=1",
    "a\r\nb",
    '"',
    "\x1a",
    "\u00a0",
  ];
  const text = fc.oneof(fc.constantFrom(...awkward), fc.string({ unit: "grapheme" }));
  const number = fc
    .oneof(fc.integer(), fc.double({ noNaN: true, noDefaultInfinity: true }))
    .map((it) => it + 0);
  const bytes = fc.uint8Array();
  const scalars = [
    text,
    number,
    fc.boolean(),
    fc.bigInt(),
    fc.date({ noInvalidDate: true }),
    bytes,
    fc.constant(null),
  ];
  const name = fc.oneof(
    text,
    fc.constantFrom("a", "A", "b", "key", "Value", "$date", "$$bytes", "a:text"),
  );
  const objectOf = (field) => fc.dictionary(name, field, { maxKeys: 3, noNullPrototype: true });
  const anything = fc.oneof(
    ...scalars,
    fc.array(text),
    objectOf(fc.oneof(...scalars, fc.constant(undefined))),
  );
  const keys = [text, number, fc.bigInt(), bytes, fc.tuple(text, number), fc.oneof(text, number)];
  const values = [...scalars, anything].flatMap((it) => [
    it,
    objectOf(it),
    fc.record({ a: it, b: text }, { noNullPrototype: true, requiredKeys: [] }),
  ]);

  const tables = fc
    .tuple(fc.constantFrom(...keys), fc.constantFrom(...values))
    .chain(([key, value]) =>
      fc.array(fc.record({ key, value }, { noNullPrototype: true }), { maxLength: 5 }),
    );

  test.each([
    ["out.csv", writeCsv],
    ["out.jsonl", writeJsonLines],
  ])("to %s imports back unchanged, into an empty table or its own", async (file, writer) => {
    const roundTrip = fc.asyncProperty(tables, async (rows) => {
      const content = await write(writer, rows);

      expect(read(content, { file })).toStrictEqual(rows);
      expect(read(content, { file, existing: rows })).toStrictEqual(rows);
    });

    await fc.assert(roundTrip, { seed: SEED, numRuns: 500 });
  });

  test("holds no formula", async () => {
    const formulas = ["=A1", "+A1", "-A1", "@A1", "\t=A1", "\r=A1", " =A1", "＝A1"];
    const content = await write(
      writeCsv,
      formulas.map((it) => ({ key: it, value: { "=B1": it, n: -5 } })),
    );

    for (const [key, field] of parse(content, { bom: true }))
      expect([key[0], field[0]].join("")).toMatch(/^['k]'$/);
  });
});

describe("a CSV file", () => {
  const PLAIN =
    'key,name,zip,card,balance\n007,"Müller, J",01234,4111111111111111111,12.5\n8,José,90210,1,-3\n';
  const rows = [
    {
      key: "007",
      value: { name: "Müller, J", zip: "01234", card: "4111111111111111111", balance: 12.5 },
    },
    { key: "8", value: { name: "José", zip: "90210", card: "1", balance: -3 } },
  ];

  test.each([
    ["as it is", PLAIN],
    ["with a byte-order mark", `\ufeff${PLAIN}`],
    ["in UTF-16", Buffer.from(`\ufeff${PLAIN}`, "utf16le")],
    ["in big-endian UTF-16", Buffer.from(PLAIN, "utf16le").swap16()],
    ["in Windows-1252", Buffer.from(PLAIN, "latin1")],
    ["with CRLF", PLAIN.replaceAll("\n", "\r\n")],
    ["with semicolons and decimal commas", PLAIN.replace(/,(?! )/g, ";").replace("12.5", "12,50")],
    ["with a title and empty rows", `Accounts "2026",,\n\n${PLAIN.replace("\n8", "\n,,,,\n\n8")}`],
  ])("is read %s", (_, content) => expect(read(content)).toEqual(rows));

  test("takes the names and types of the table's records", () => {
    const content = "KEY,Name,ZIP,card,Balance\n8,José,90210,1,-3\n";
    expect(read(content, { existing: rows })).toEqual([rows[1]]);
  });

  test("takes its key from the columns named", () => {
    expect(read("shop,ID,n\na,1,2\n", { key: ["shop", "id"] })).toEqual([
      { key: ["a", 1], value: { shop: "a", ID: 1, n: 2 } },
    ]);
  });

  test.each([
    ["key;n\na;1.234\n", /Line 2.*--decimal/, { decimal: "comma" }, 1234],
    ['key,n\na,"1,234"\n', /Line 2.*--decimal/, { decimal: "point" }, 1234],
    ["key,n\na,1\nb,2\nc,n/a\n", /Line 4.*--types/, { types: { n: "text" } }, "1"],
    [
      Buffer.from("key,n\na,\xcc\xe8\xf0\n", "latin1"),
      /Line 2.*"a,Мир".*--encoding/,
      { encoding: "windows-1251" },
      "Мир",
    ],
    ["key,n\na,1\nTotal,1\n", /Line 3.*a total/, { types: { key: "text" } }, 1],
    ["id,n\na,1\n", /--key/, { key: ["id"] }, 1],
  ])("that is ambiguous says why, and what settles it (%#)", (content, reason, options, value) => {
    expect(() => read(content)).toThrow(reason);
    expect(read(content, options)[0].value.n).toBe(value);
  });

  test.each([
    ['title\r\nkey,n\r\na,"x\r\ny"\r\n\r\nb,y,z\r\n', 'Line 6: "z"'],
    ["key,m,n\na,x\n", "Line 2: The header has 3"],
    ['key,n\na,x\nb,"y\nc,z\n', "Line 3: A quote is never closed"],
    ["key,n\n,x\n", 'Line 2: The column "key" is empty'],
    ["key,n,n\n", "Line 1: Two columns"],
    ["key,n:number\na,9007199254740993\n", "lose some of its digits"],
    ["key,n:date\na,2026-02-30\n", "Line 2"],
    ["", "empty"],
  ])("%j is refused", (content, reason) => expect(() => read(content)).toThrow(reason));
});

describe("JSON Lines", () => {
  const file = "in.jsonl";

  test("keep long numbers, and may be spread over lines or lie in an array", () => {
    const rows = [{ key: "a", value: { n: 12345678901234567890n } }];

    expect(read('\n{"Key": "a", "n": 12345678901234567890}\r\n', { file })).toEqual(rows);
    expect(read('[{\n"key": "a",\n"value": {"n": 12345678901234567890}\n}]', { file })).toEqual(
      rows,
    );
  });

  test("refuse the options of CSV, which would change nothing", () => {
    const content = '{"key": "a", "on": "2026-01-31"}';
    expect(() => read(content, { file, types: { on: "date" } })).toThrow("are for CSV");
  });

  test.each([
    '{"key": "b", "value": 1',
    '{"key": b}',
    "oops",
    '{"value": 1}',
    '{"key": "b", "value": 0.12345678901234567890}',
  ])("name the line of %s", (line) =>
    expect(() =>
      read(`{"key":"a","value":1}\n\n${line}\n{"key":"c","value":1}\n`, { file }),
    ).toThrow("Line 3"),
  );
});
