import { describe, expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import {
  parseLayouts,
  parseRecord,
  toCHeader,
  toCopybook,
  toTypeScript,
  toViews,
} from "syncpoint/records";
import { cName } from "../../protocol/records/generate/names.ts";
import { walk } from "../../protocol/records/layout.ts";
import { ROOT } from "../support/folders.ts";
import { run } from "../support/processes.ts";
import { needs } from "../support/tools.ts";
import { COPYBOOK, filesOf, HEADER, hex, VIEW, XATMI } from "./support.ts";

const COMP_X =
  "01 R. 05 A PIC XX. 05 B PIC X(3) COMP-X SYNC. 05 C PIC X(4) COMP-X SYNC. 05 D PIC 9(4) COMP-6.";

/** Compiles a program, and gives the bytes that it prints. */
async function outputOf(compiler, name, source, files = {}) {
  const path = filesOf({ ...files, [name]: source });
  const { status, stderr } = await run([...compiler, "-o", "program", name], { cwd: path(".") });

  if (status !== 0) throw new Error(stderr);
  await run(["sh", "-c", "./program > out"], { cwd: path(".") });
  return readFileSync(path("out"));
}

const program = (data, statements) =>
  [
    "IDENTIFICATION DIVISION.",
    "PROGRAM-ID. P.",
    "DATA DIVISION.",
    "WORKING-STORAGE SECTION.",
    data,
    "PROCEDURE DIVISION.",
    ...statements,
    "STOP RUN.",
  ]
    .map((line) => `       ${line}`)
    .join("\n");

describe.if(needs("gnucobol3", "cobc"))("GnuCOBOL", () => {
  const MASKS = [
    "-ZZZ,ZZ9.99",
    "+ZZZZZZ.ZZ",
    "$$$$,$$9.99CR",
    "$***,**9.99DB",
    "++++,+++.++",
    "-------.99",
    "999999.99-",
    "***,***.**+",
    "$$$$$$9V99-",
    "+999B999.990",
    "$ZZZ,ZZ9.99- BLANK WHEN ZERO",
  ];
  const cases = [
    ["PIC X(5)", "ab"],
    ["PIC X(5) JUST", "ab"],
    ["PIC S9(3)V99", "-12.34"],
    ["PIC S9(3) SIGN LEADING", -123],
    ["PIC S9(3) SIGN TRAILING SEPARATE", 5],
    ["PIC 9(3)PP", 12300],
    ["PIC SVPP99", "-0.0012"],
    ["PIC S9(2) COMP", -99],
    ["PIC 9(9) BINARY", 999999999],
    ["PIC S9(16)V99 COMP", "-9999999999999999.99"],
    ["PIC S9(4) COMP-5", -1234],
    ["PIC 9(18) COMP-5", "123456789012345678"],
    ["PIC S9(28)V99 COMP-3", "-1234567890123456789012345678.90"],
    ["PIC 9(4) COMP-3", 1234],
    ["PIC 9(4) COMP-6", 1234],
    ["PIC 9(3)V99 COMP-6", "123.45"],
    ["PIC S9(4) COMP-6", -1234],
    ["PIC X COMP-X", 99],
    ["PIC X(3) COMP-X", 1234567],
    ["PIC 9(3)V99 COMP-X", "123.45"],
    ...Array.from({ length: 19 }, (_, n) => [`PIC 9(${n + 1}) COMP-X`, 7]),
    ["COMP-1", 1.5],
    ["COMP-2", -2.25],
    ["BINARY-SHORT UNSIGNED", 65535],
    ["PIC 99/99/99", 261221],
    ...MASKS.flatMap((mask) =>
      ["0.00", "-0.05", "7.00", "-1234.50", "999999.99"].map((value) => [`PIC ${mask}`, value]),
    ),
  ];

  test("writes the bytes that we read and write", async () => {
    const copybook = `01 R.\n${cases.map(([clauses], n) => `05 F${n} ${clauses}.`).join("\n")}`;
    const moves = cases.map(([, value], n) => `MOVE ${value === "ab" ? '"ab"' : value} TO F${n}`);
    const bytes = await outputOf(
      ["cobc", "-x", "-free"],
      "p.cob",
      program(copybook, [...moves, "DISPLAY R NO ADVANCING"]),
    );
    const record = parseRecord(copybook, { dialect: "gnucobol" });
    const value = Object.fromEntries(cases.map(([, item], n) => [`F${n}`, item]));
    const byField = (data) =>
      record.layout.fields.map(
        ({ picture, offset, length }) =>
          `${picture} [${Buffer.from(data).toString("latin1", offset, offset + length)}]`,
      );

    expect(byField(record.encode(value))).toEqual(byField(bytes));
    expect(record.decode(bytes)).toEqual(value);
  });

  test("agrees on SYNC, tables and REDEFINES", async () => {
    const copybook = `01 R. 05 A PIC X. 05 B PIC S9(4) COMP SYNC. 05 C PIC X. 05 D PIC S9(18) COMP SYNC.
      05 E PIC XX. 05 F REDEFINES E PIC 99. 05 N PIC 9. 05 T OCCURS 1 TO 3 DEPENDING ON N. 10 U PIC S9 COMP-3 OCCURS 2.`;
    const moves = [
      "MOVE 2 TO N",
      "INITIALIZE R",
      "MOVE 2 TO N",
      "MOVE -2 TO B",
      "MOVE 3 TO D",
      "MOVE 42 TO F",
      "MOVE -7 TO U(2, 1)",
    ];
    const bytes = await outputOf(
      ["cobc", "-x", "-free"],
      "p.cob",
      program(copybook, [...moves, "DISPLAY R NO ADVANCING"]),
    );

    expect(parseRecord(copybook, { dialect: "gnucobol" }).decode(bytes)).toEqual({
      A: "",
      B: -2,
      C: "",
      D: 3,
      E: "42",
      F: 42,
      N: 2,
      T: [{ U: [0, 0] }, { U: [-7, 0] }],
    });
  });

  test("agrees on SYNC for COMP-X", async () => {
    const bytes = await outputOf(
      ["cobc", "-x", "-free"],
      "p.cob",
      program(COMP_X, ["MOVE 1 TO B", "MOVE 2 TO C", "MOVE 3 TO D", "DISPLAY R NO ADVANCING"]),
    );

    expect(parseRecord(COMP_X, { dialect: "gnucobol" }).decode(bytes)).toEqual({
      A: "",
      B: 1,
      C: 2,
      D: 3,
    });
  });

  test("compiles generated COPY text to the same lengths", async () => {
    const layouts = [VIEW, XATMI, HEADER, COPYBOOK, COMP_X].flatMap((source) =>
      parseLayouts(source),
    );
    const copy = toCopybook(layouts);
    const names = parseLayouts(copy).map(({ name }) => name);
    const source = program("COPY 'all.cpy'.", [
      "MOVE 3 TO LINE-COUNT",
      ...names.map((name) => `DISPLAY FUNCTION LENGTH(${name})`),
    ]);
    const output = await outputOf(["cobc", "-x"], "p.cob", source, { "all.cpy": copy });

    expect(String(output).trim().split("\n").map(Number)).toEqual(
      layouts.map(({ length }) => length),
    );
  });
});

describe.if(needs("gcc", "gcc"))("gcc", () => {
  const gcc = ["gcc", "-std=c11", "-Wall", "-Werror"];
  const main = (body) =>
    `#include <stddef.h>\n#include <stdio.h>\n#include "all.h"\nint main(void) { ${body} }`;

  test("gives generated headers the offsets of their layouts", async () => {
    const synced =
      "01 S. 05 A PIC X. 05 T OCCURS 2. 10 B PIC X. 10 INT PIC S9(9) COMP SYNC. 05 C PIC 9(9) COMP.";
    const layouts = [VIEW, XATMI, HEADER, COPYBOOK, COMP_X, synced].flatMap((source) =>
      parseLayouts(source),
    );
    const checks = layouts.flatMap(({ name, fields }) =>
      [...walk(fields)]
        .filter(({ field }) => !field.bits)
        .map(({ field, path }) => {
          const isTable = (step) =>
            [...walk(fields)].some((other) => other.field.name === step && other.field.occurs);
          const member = path.map((step) => cName(step) + (isTable(step) ? "[0]" : "")).join(".");

          return [`printf("%zu ", offsetof(struct ${cName(name)}, ${member}));`, field.offset];
        }),
    );
    const output = await outputOf(gcc, "p.c", main(checks.map(([line]) => line).join("\n")), {
      "all.h": toCHeader(layouts),
    });

    expect(String(output).trim().split(" ").map(Number)).toEqual(
      checks.map(([, offset]) => offset),
    );
  });

  test("writes a structure of a header as we do", async () => {
    const body = `static struct part p = { "bolt", {1, 2, 3}, 4, {{'g', 0.5}, {'k', 2}}, {.text = "abcde"}, 1, -3, -70000, -5000000000, {7, 8, 9} };
      (void) origin; fwrite(&p, sizeof p, 1, stdout);`;
    const bytes = await outputOf(gcc, "p.c", main(body), { "all.h": HEADER });
    const record = parseRecord(HEADER, { record: "part" });
    const value = record.decode(bytes);

    expect(value).toMatchObject({
      name: "bolt",
      codes: [1, 2, 3],
      masses: [{ weight: 0.5 }, { tag: "k" }],
      either: { text: "abcde" },
      ready: 1,
      level: -3,
      depth: -70000,
      big: -5e9,
    });
    expect(hex(record.encode(value))).toBe(hex(bytes));
  });
});

test("generated types take a decoded value, and no other", async () => {
  const value = JSON.stringify(parseRecord(COPYBOOK).initial());
  const path = filesOf({
    "a.ts": `${toTypeScript(parseLayouts(COPYBOOK))}
      export const good: OrderRec = ${value};
      // @ts-expect-error a field of the wrong type
      export const bad: OrderRec = { ...good, SHOWN: 1 };`,
  });
  const tsc = [
    process.execPath,
    join(ROOT, "node_modules/.bin/tsc"),
    "--strict",
    "--noEmit",
    "a.ts",
  ];

  expect(await run(tsc, { cwd: path(".") })).toMatchObject({ stdout: "", status: 0 });
});

test("a generated VIEW reads back", () => {
  const layouts = parseLayouts(VIEW);

  expect(parseLayouts(toViews(layouts))).toEqual(layouts);
  expect(parseRecord(toViews(parseLayouts(COPYBOOK))).initial()).toMatchObject({
    filler: "ord",
    shown: "0.00",
    sku_3: "",
    delta_3: [0, 0],
  });
});
