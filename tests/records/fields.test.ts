import { expect, test } from "bun:test";
import { fieldOf, hex, unhex } from "./support.ts";

const ebcdic = { encoding: "cp037" };

test.each([
  ["PIC X(4)", ebcdic, "Ab", "c1824040"],
  ["PIC X(2)", { encoding: "IBM-1140" }, "€", "9f40"],
  ["PIC X(4) JUSTIFIED RIGHT", {}, "ab", "20206162"],
  ["PIC X(4)", { encoding: "sjis" }, "口ｱ", "8cfbb120"],
  ["PIC N(2)", { encoding: "sjis" }, "口", "8cfb8140"],
  ["PIC N(2)", ebcdic, "口", "53e30020"],
  ["PIC S9(3)", ebcdic, -120, "f1f2d0"],
  ["PIC S9V9", ebcdic, "1.5", "f1c5"],
  ["PIC S9(2)", {}, -12, "3172"],
  ["PIC S9(2)", { overpunch: true }, 10, "317b"],
  ["PIC S9(2) SIGN IS LEADING", ebcdic, -12, "d1f2"],
  ["PIC S9(2) LEADING SEPARATE CHARACTER", ebcdic, 12, "4ef1f2"],
  ["PIC 99PPP", {}, 12000, "3132"],
  ["PIC VPP99", {}, "0.0012", "3132"],
  ["PIC 9(18)", {}, "900719925474099312", hex(Buffer.from("900719925474099312"))],
  ["PIC S9(3)V9 COMP-3", {}, "-123.4", "01234d"],
  ["PIC 9(3) PACKED-DECIMAL", {}, 7, "007f"],
  ["PIC S9(29)V99 COMP-3", {}, `${"9".repeat(29)}.99`, `${"9".repeat(31)}c`],
  ["PIC S9(2) COMP", {}, -2, "fffe"],
  ["PIC S9(2) COMP", { dialect: "gnucobol" }, -2, "fe"],
  ["PIC S9(4) COMP", { byteOrder: "little" }, 258, "0201"],
  ["PIC S9(4) COMP", { fullBinary: true }, 32767, "7fff"],
  ["PIC 9(4) COMPUTATIONAL-5", {}, 65534, "feff"],
  ["PIC S9(5)V99 COMP-5", ebcdic, "2.58", "00000102"],
  ["PIC 9(18) COMP-5", {}, "18446744073709551615", "ffffffffffffffff"],
  ["PIC X(3) COMP-X", {}, 16777214, "fffffe"],
  ["PIC 99 COMP-X", {}, 255, "ff"],
  ["PIC 9(3) COMP-6", {}, 123, "0123"],
  ["COMP-1", {}, 0.1, "cdcccc3d"],
  ["COMP-1", ebcdic, -118.625, "c276a000"],
  ["COMP-2", ebcdic, 1, "4110000000000000"],
  ["COMP-2", { ...ebcdic, floats: "ieee" }, 1, "3ff0000000000000"],
  ["PIC Z.ZZ9,99", { decimalComma: true }, "1234.50", hex(Buffer.from("1.234,50"))],
  ["PIC 9(3) COMP-3", { ...ebcdic, blanks: true }, null, "4040"],
])("%s %j holds %p", (clauses, options, value, bytes) => {
  const record = fieldOf(clauses, options);

  expect(hex(record.encode({ F: value }))).toBe(bytes);
  expect(record.decode(unhex(bytes))).toEqual({ F: value });
});

test.each([
  ["PIC X(2)", "abc", "takes 3 bytes, and the field holds 2"],
  ["PIC X(2)", "é", 'ascii has no character "é"'],
  ["PIC X(2)", 1, "expected a string"],
  ["PIC X COMP-X", 256, "holds 0 to 255"],
  ["PIC 9(2)", 100, "holds up to 99"],
  ["PIC 9(2)", -1, "has no sign"],
  ["PIC 9(2)", 1.5, "not a whole number"],
  ["PIC 9(2)", "", "expected a number"],
  ["PIC 9(2)", null, "expected a number"],
  ["PIC 9V99", 0.1 + 0.2, "more than 2 decimal places"],
  ["PIC 9PP", 150, "not a multiple of 100"],
  ["PIC 9(18)", 2 ** 53 + 2, "give it as a string"],
  ["PIC S9(4) COMP", 10000, "-9999 to 9999"],
  ["PIC S9(4) COMP-5", 32768, "-32768 to 32767"],
  ["COMP-1", 1e39, "out of the field's range"],
  ["PIC $$9", 100, "holds up to 99"],
])("%s refuses %p", (clauses, value, reason) => {
  expect(() => fieldOf(clauses).encode({ F: value })).toThrow(new RegExp(`^F\\.F: .*${reason}`));
});

test.each([
  ["PIC 9(2)", "2020"],
  ["PIC 9(2)", "3141"],
  ["PIC S9(3) COMP-3", "1234"],
  ["PIC S9(2) COMP-3", "123c"],
  ["PIC 9(3) COMP-3", "123d"],
  ["PIC X", "c1"],
  ["PIC Z9.9", "20203132"],
  ["COMP-1", "0000c07f"],
])("%s is not %s", (clauses, bytes) => {
  expect(() => fieldOf(clauses).decode(unhex(bytes))).toThrow("F.F: the bytes");
});
