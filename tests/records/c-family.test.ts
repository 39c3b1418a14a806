import { expect, test } from "bun:test";
import { parseLayouts, parseRecord, readXatmi } from "syncpoint/records";
import { filesOf, HEADER, offsetsOf, VIEW, XATMI } from "./support.ts";

test("a VIEW has C's alignment, Tuxedo's extra members and its null values", () => {
  const record = parseRecord(VIEW);

  expect(record.length).toBe(56);
  expect(offsetsOf(record.layout.fields)).toEqual({
    initial: 0,
    number: 4,
    surname: 8,
    C_pay: 14,
    pay: 16,
    note: 32,
    L_photo: 42,
    photo: 46,
    site: 52,
  });
  expect(record.initial()).toMatchObject({
    initial: "x",
    number: -1,
    note: 'a # "b"',
    pay: [0, 0],
  });
  expect(parseRecord(VIEW, { longBytes: 8 }).layout.fields[1]).toMatchObject({
    offset: 8,
    length: 8,
  });
});

test("a string keeps room for its zero, and ends there", () => {
  const record = parseRecord("VIEW v\nstring s - 1 - 4 -\ncarray c - 1 - 2 -\nEND");

  expect(record.decode(Buffer.from("a\0zz\0\x01"))).toEqual({ s: "a", c: Uint8Array.of(0, 1) });
  expect(record.encode({ s: "abc", c: "AAE=" })).toEqual(Uint8Array.of(97, 98, 99, 0, 0, 1));
  expect(() => record.encode({ s: "abcd", c: "" })).toThrow(
    'v.s: "abcd" takes 4 bytes, and the field holds 3',
  );
});

test("an XATMI definition gives its buffers, services and servers", () => {
  const path = filesOf({
    "types.h": XATMI,
    "main.def": '#include "types.h"\nservice more(X_C_TYPE answer);',
  });
  const { layouts, services, calledServers } = readXatmi(path("main.def"));

  expect(layouts).toMatchObject([
    { name: "ask", bufferType: "X_COMMON", length: 16 },
    { name: "answer", bufferType: "X_C_TYPE", length: 32 },
  ]);
  expect(services.map(({ name, type, subtype }) => [name, type, subtype].join())).toEqual([
    "look,X_COMMON,ask",
    "dump,X_OCTET,",
    "ping,void,",
    "any,ALL,",
    "more,X_C_TYPE,answer",
  ]);
  expect(calledServers.map(({ file }) => file)).toEqual(["audit.def", "mail.def"]);
  expect(() => readXatmi(path("main.def"), { longbytes: 8 })).toThrow("longbytes");
});

test("a header gives its named structures", () => {
  expect(parseLayouts(HEADER).map(({ name, length }) => [name, length])).toEqual([
    ["mass", 16],
    ["part", 80],
    ["tight", 10],
  ]);
});

test.each([
  ["(1)", 8],
  ["1L", 8],
  ["-1", 8],
  ["(1 - 1)", 4],
  ["UNSET", 4],
])("#if takes a macro of %s as C does", (value, length) => {
  const header = `#define WIDE ${value}\n#if WIDE\n#define T long\n#else\n#define T int\n#endif`;
  expect(parseRecord(`${header}\nstruct a { T n; };`).length).toBe(length);
});

test("#pragma pack counts behind a macro that is not known", () => {
  const header = "BEGIN_DECLS\n#pragma pack(1)\nint f(void);\nstruct a { char c; int n; };";
  expect(parseRecord(header).length).toBe(5);
});

test("a bit field of an enum has a sign only if a constant has one", () => {
  const record = parseRecord(
    "enum up { A, B = 3 }; enum down { C = -1 };\nstruct s { enum up u : 2; enum down d : 2; };",
  );

  expect(record.decode(Uint8Array.of(0b1111, 0, 0, 0))).toEqual({ u: 3, d: -1 });
});

test.each([
  ["VIEW v\nint a - 1 -\nEND", "2:1: This member lacks its size"],
  ["VIEW v\nstring a - 1 - - -\nEND", "2:16: The size must be"],
  ["VIEW v\nint a - 1 - - -\nint a - 1 - - -\nEND", "3:5: There is a member a already"],
  ["VIEW v\nint a - 1 - - -", '2:16: Expected the type of a member, or "END"'],
  ["X_COMMON a { float f; };", '1:14: Expected "short"'],
  ["service s(X_COMMON none);", "1:9: No X_COMMON none is defined"],
  ["struct a { char *p; };", "1:17: A pointer cannot"],
  ["struct a { char c; int n; } __packed;", "1:29: Attributes are not supported"],
  ["enum e { A } __attribute__((packed));\nstruct a { enum e n; };", "1:14: Attributes are not"],
  ["struct __attribute__((packed)) p { int n; };\nstruct a { int n; };", "1:8: Attributes are not"],
  ["#pragma pack(packed)\nstruct a { char c; int n; };", "1:1: #pragma pack takes"],
  ["struct a { char p[N]; };", "1:19: N is not a number"],
  [`struct a {${"struct {".repeat(100)}`, "1:515: This is nested more than 64 deep"],
])("locates the fault in %j", (source, message) => {
  expect(() => parseLayouts(source, { file: "f" })).toThrow(`f:${message}`);
});

test("unions that double each other are stopped", () => {
  const doubled = Array.from({ length: 40 }, (_, n) => `union u${n + 1} { union u${n} a, b; };`);
  expect(() => parseLayouts(`union u0 { int a; };\n${doubled.join("\n")}`)).toThrow(
    "more than 100000 fields",
  );
});
