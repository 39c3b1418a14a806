import { expect, test } from "bun:test";
import { loadRecord, parseLayouts, parseRecord, readLayouts } from "syncpoint/records";
import { COPYBOOK, filesOf, hex, offsetsOf } from "./support.ts";

const text = (bytes) => Buffer.from(bytes).toString("latin1");
const fixed = (...lines) => lines.map((line) => `      ${line}`).join("\n");

test("lays out a numbered copybook", () => {
  const [layout] = parseLayouts(COPYBOOK);

  expect(layout).toMatchObject({
    name: "ORDER-REC",
    length: 40,
    renames: [{ name: "HEAD", offset: 0, length: 10 }],
  });
  expect(offsetsOf(layout.fields)).toEqual({
    KIND: 0,
    FILLER: 1,
    BODY: 4,
    SALE: 4,
    SHOWN: 10,
    "LINE-COUNT": 21,
    "ORDER-LINE": 22,
  });
  expect(layout.fields[0].conditions).toEqual([
    { name: "IS-SALE", values: ["'S'", "'T' THRU 'V'"] },
  ]);
});

test.each([
  ["free format", "01 R.\n  05 A PIC X(2). *> it's A\n  05 B PIC 9(3)."],
  ["four-space indents", "01 R.\n    05 A PIC X(2).\n    05 B PIC 9(3)."],
  ["no 01 level", "    05 A PIC X(2).\n    05 B PIC 9(3)."],
  ["tabs", "\t01\tR.\n\t\t05\tA\tPIC X(2).\n\t\t05\tB\tPIC 9(3)"],
  ["lower case and commas", "01 r. 5 A, picture is xx; usage display. 5 B pic 9 (3) value zero."],
  [
    "change marks",
    "CR0042 01 R.\n  AB       05 A PIC X(2).\n      /\n      D    05 X PIC X.\n           05 B PIC 9(3).",
  ],
  [
    "short line numbers",
    "    10 01 R.\n    20     05 A\n    30        PIC X(2).\n    40     05 B PIC 9(3).",
  ],
  [
    "code past column 72",
    fixed(" 01 R.", `  05 A${" ".repeat(58)}PIC X(2).`, `  05 B${" ".repeat(70)}PIC 9(3).`),
  ],
  [
    "a period in column 72",
    fixed(" 01 R.", `  05 A${" ".repeat(51)}PIC X(2).00000020`, "  05 B PIC 9(3)."),
  ],
  [
    "wide characters",
    fixed(" 01 R.", `  05 A PIC X(2) VALUE '口'.${" ".repeat(39)}00000020`, "  05 B PIC 9(3)."),
  ],
  [
    "a continued word",
    fixed(" 01 R.", "  05 A PI", "* between", "-    C X(2).", "  05 B PIC 9(3).", "  SKIP1"),
  ],
  [
    "a directive",
    "       >>SOURCE FORMAT IS FREE\n78 N VALUE 3.\n01 R. 05 A PIC XX. 05 B PIC 9(N).",
  ],
  ["an OS 2200 procedure", "R* PROC\n       05 A PIC X(2).\n       05 B PIC 9(3).\n END"],
  [
    "a whole program",
    fixed(
      " IDENTIFICATION DIVISION.",
      " AUTHOR. O'X.",
      " DATA DIVISION.",
      " FILE SECTION.",
      " FD F RECORDING F.",
      " 01 R. 05 A PIC XX. 05 B PIC 999.",
      " WORKING-STORAGE SECTION.",
      "     EXEC SQL INCLUDE SQLCA END-EXEC.",
      " PROCEDURE DIVISION.",
      " >>IF DEBUG DEFINED",
      "     STOP RUN.",
      " >>END-IF",
    ),
  ],
])("reads %s", (_, source) => {
  expect(parseRecord(source).decode(Buffer.from("ab123"))).toEqual({ A: "ab", B: 123 });
});

test("text at hand can be given its file's name, and only bytes are decoded", () => {
  const record = parseRecord("05 A PIC X.", { file: "item.cpy" });

  expect(record.name).toBe("item");
  expect(() => record.decode(new ArrayBuffer(1))).toThrow("item: expected a Uint8Array");
});

test("a continued literal runs to column 72", () => {
  const record = parseRecord(fixed(" 01 A PIC X(50) VALUE 'it''s", "-    'on'."));
  expect(record.initial()).toEqual({ A: `it's${" ".repeat(38)}on` });
});

test("COPY replaces words, tags and prefixes", () => {
  const path = filesOf({
    "main.cpy":
      "01 R.\n COPY part REPLACING ==:P:== BY ==IN== ==LEN== BY ==4== LEADING ==OLD== BY ==NEW==\n ==PIC 9== BY ==PIC 99==.",
    "PART.cpy": "05 :P:-NAME PIC X(LEN).\n05 OLD-N PIC 9.",
    "loop.cpy": "COPY loop.",
  });

  expect(loadRecord(path("main.cpy")).decode(Buffer.from("abcd12"))).toEqual({
    "IN-NAME": "abcd",
    "NEW-N": 12,
  });
  expect(readLayouts(path("PART.cpy"), { replacing: { ":P:": "X", LEN: "2" } })[0]).toMatchObject({
    name: "PART",
    length: 3,
  });
  expect(() => readLayouts(path("loop.cpy"))).toThrow(
    "loop.cpy:1:6: Cannot include loop: it includes itself",
  );
});

test("SYNC puts slack before items and after occurrences", () => {
  const [{ length, fields }] = parseLayouts(
    "01 R. 05 A PIC X. 05 B PIC S9(9) COMP SYNC. 05 T OCCURS 2. 10 C PIC S9(4) COMP SYNC. 10 D PIC X. 05 E COMP-2 SYNC.",
  );
  expect([length, offsetsOf(fields)]).toEqual([24, { A: 0, B: 4, T: 8, E: 16 }]);
});

test("a group hands down its usage and sign", () => {
  const record = parseRecord(
    "01 R. 05 G COMP-3. 10 A PIC S9(3). 05 H SIGN LEADING SEPARATE. 10 B PIC S9. 10 C PIC 9.",
  );
  expect(hex(record.encode({ G: { A: 1 }, H: { B: -2, C: 3 } }))).toBe("001c2d3233");
});

const NESTED =
  "01 R. 05 N PIC 9. 05 O OCCURS 1 TO 2 DEPENDING N. 10 M PIC 9. 10 I PIC X OCCURS 0 TO 3 DEPENDING ON M OF O. 05 Z PIC X.";

test.each([
  [false, "21a  2bc z"],
  [true, "21a2bcz"],
])("nested DEPENDING ON, with variableLength %p", (variableLength, bytes) => {
  const record = parseRecord(NESTED, { variableLength });
  const value = {
    N: 2,
    O: [
      { M: 1, I: ["a"] },
      { M: 2, I: ["b", "c"] },
    ],
    Z: "z",
  };

  expect(text(record.encode(value))).toBe(bytes);
  expect(record.decode(Buffer.from(bytes))).toEqual(value);
  expect(() => record.encode({ ...value, N: 1 })).toThrow(
    "R.O: expected 1 items, as N says, not 2",
  );
  expect(() => record.decode(Buffer.from(`3${bytes.slice(1)}`))).toThrow(
    "its count N is 3, and must be 1 to 2",
  );
  expect(() => record.decode(Buffer.from(bytes.slice(0, -1)))).toThrow("R.Z: the record ends");
});

const VIEWS = "01 R. 05 K PIC 9(2). 05 T PIC X(3). 05 N REDEFINES T PIC 9(3).";

test("without an identifier, the views that fit are given, and must agree", () => {
  const record = parseRecord(VIEWS);

  expect(record.decode(Buffer.from("01012"))).toEqual({ K: 1, T: "012", N: 12 });
  expect(record.decode(Buffer.from("01abc"))).toEqual({ K: 1, T: "abc" });
  expect(text(record.encode({ K: 1, T: "012", N: "12" }))).toBe("01012");
  expect(text(record.encode({ K: 1, N: 13 }))).toBe("01013");
  expect(() => record.encode({ K: 1, T: "012", N: 13 })).toThrow(
    "T and N share their bytes and disagree",
  );
  expect(() => record.encode({ K: 1 })).toThrow("one of T, N is required");
});

test("an identifier chooses the view", () => {
  const record = parseRecord(VIEWS, { select: { k: { "01": "N", 2: "T" } } });

  expect(record.decode(Buffer.from("01012"))).toEqual({ K: 1, N: 12 });
  expect(record.decode(Buffer.from("02012"))).toEqual({ K: 2, T: "012" });
  expect(() => record.decode(Buffer.from("01abc"))).toThrow("R.N: the bytes");
  expect(() => record.decode(Buffer.from("03012"))).toThrow("K is 3, which chooses no view");
  expect(() => record.encode({ K: 1, T: "abc" })).toThrow(
    "R.N: this field is required, since K chooses it",
  );
  expect(() => parseRecord(VIEWS, { select: { K: { 1: "X" } } })).toThrow("R has no field X");
});

test("an identifier chooses among several 01 levels", () => {
  const source =
    "01 A. 05 FILLER PIC X VALUE 'a'. 05 N PIC 9. 01 B. 05 FILLER PIC X VALUE 'b'. 05 T PIC XX.";
  const record = parseRecord(source, {
    record: ["A", "B"],
    select: { "A.FILLER": { a: "A", b: "B" } },
  });

  expect(record.decode(Buffer.from("a1"))).toEqual({ A: { N: 1 } });
  expect(text(record.encode({ B: { T: "xy" } }))).toBe("bxy");
  expect(() => parseRecord(source)).toThrow("There are several records: A, B.");
});

test("FILLER is left out unless it is asked for, and only VALUE makes a field optional", () => {
  const source = "01 R. 05 FILLER PIC X VALUE '-'. 05 A PIC 9 VALUE 7. 05 PIC X. 05 B PIC X.";
  const record = parseRecord(source);

  expect(text(record.encode({ B: "b" }))).toBe("-7 b");
  expect(record.initial()).toEqual({ A: 7, B: "" });
  expect(() => record.encode({ b: "b" })).toThrow(
    "R.B: this field is required; R.b: there is no such field.",
  );
  expect(parseRecord(source, { fillers: true }).decode(Buffer.from("x1yb"))).toEqual({
    FILLER: "x",
    A: 1,
    "FILLER#2": "y",
    B: "b",
  });
});

test.each([
  ["01 R.\n 05 A PIC X\n 05 B PIC X.", '3:2: Expected a clause or a period, but found "05"'],
  [
    "01 R.\n 05 A PIC X.\n 88 Y VALUE 'Y'\n 05 B.\n 10 C PIC X.",
    "4:5: Expected a value or a period",
  ],
  ["01 R.\n 05 A PIC 9(3.", "2:14: Expected"],
  ["01 R.\n 05 A PIC 9V9V9.", "2:11: The picture 9V9V9"],
  ["01 R.\n 05 A PIC X COMP-3.", "2:11: A cannot be COMP-3"],
  ["01 R.\n 05 A PIC S9 COMP-X.", "2:11: A is COMP-X, which takes"],
  ["01 R.\n 05 A PIC X(9) COMP-X.", "2:11: A is COMP-X, which takes"],
  [
    "01 R.\n>>IF WIDE DEFINED\n 05 A PIC X(8).\n>>ELSE\n 05 A PIC X(4).\n>>END-IF",
    "2:1: Conditional compilation",
  ],
  [fixed(" 01 R.", "$IF WIDE = 1", "  05 A PIC X.", "$END"), "2:1: Conditional compilation"],
  ["01 R.\n EXEC SQL INCLUDE HEAD END-EXEC.\n 05 A PIC X.", "2:2: EXEC SQL INCLUDE is not read"],
  ["01 R.\n 05 A.", "2:2: A has neither a picture nor fields"],
  ["01 R.\n 05 A PIC X.\n 05 B REDEFINES C PIC X.", "3:17: REDEFINES must name"],
  ["01 R.\n 05 A PIC X OCCURS 2 DEPENDING ON N.", "2:35: R has no field N"],
  ["01 R.\n 05 A PIC X OCCURS 99999999.", "2:20: OCCURS must be"],
  ["01 R.\n 05 A OCCURS 9999.\n 10 B PIC X(9999).", "2:2: This makes the record longer"],
  ["01 R PIC X VALUE 'a.", "1:18: This quote is never closed"],
  [
    "01 R.\n 05 G OCCURS 2. 10 N PIC 9.\n 05 A PIC X OCCURS 2 DEPENDING N.",
    "3:32: The count N must not be in another table",
  ],
  ["", "1:1: The file describes no record"],
])("locates the fault in %j", (source, message) => {
  expect(() => parseLayouts(source, { file: "r.cpy" })).toThrow(`r.cpy:${message}`);
});
