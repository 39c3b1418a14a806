import { expect, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Includes } from "../../protocol/text/includes.ts";
import { readSource } from "../../protocol/text/read-source.ts";
import { MAX_SOURCE_BYTES, toSource } from "../../protocol/text/source.ts";
import { startOf } from "../../protocol/text/source-error.ts";
import { C_SYNTAX, tokenize, unquote } from "../../protocol/text/tokenize.ts";
import { Tokens } from "../../protocol/text/tokens.ts";
import { temporaryFolder } from "../support/folders.ts";

const TEXT = "# 口座\nset a\n";
const utf16 = (text) => Buffer.from(text, "utf16le");
const tokensOf = (text) => new Tokens(tokenize(toSource(text, "f"), C_SYNTAX), "f");

test.each([
  ["UTF-8 with a mark", Buffer.from(`\ufeff${TEXT}`)],
  ["UTF-16LE", utf16(`\ufeff${TEXT}`)],
  ["UTF-16BE", utf16(`\ufeff${TEXT}`).swap16()],
  ["UTF-16 without a mark", utf16(TEXT)],
  ["Shift_JIS", Buffer.from("# \x8c\xfb\x8d\xc0\nset a\n", "latin1")],
  ["CRLF and Ctrl-Z", Buffer.from(`${TEXT.replaceAll("\n", "\r\n")}\x1a`)],
  ["CR", Buffer.from(TEXT.replaceAll("\n", "\r"))],
])("reads %s", (_, bytes) => {
  expect(toSource(bytes, "f").text).toBe(TEXT);
});

test("does not take Western accents for kanji", () => {
  expect(toSource(Buffer.from("numéro", "latin1"), "f").text).toBe("numéro");
});

test("refuses what is not text, is too large or is missing", () => {
  expect(() => toSource(Buffer.from("4040f0f140c1", "hex"), "f")).toThrow(
    "f:1:1: This is not text",
  );
  expect(() => toSource(new Uint8Array(MAX_SOURCE_BYTES + 1), "f")).toThrow("more than");
  expect(() => readSource(join(temporaryFolder(), "none"))).toThrow("there is no such file");
});

test("locates tokens and faults", () => {
  const tokens = tokensOf("/* a\n b */ int\n  x");

  expect(tokens.expect("int")).toMatchObject({ line: 2, column: 7 });
  expect(() => tokens.expect(";")).toThrow('f:3:3: Expected ";", but found "x".');
  expect(() => tokensOf("a\n /* b")).toThrow("f:2:2: This comment is never closed.");
  expect(unquote(String.raw`"a\t\101\x42\""`)).toBe('a\tAB"');
});

test("stops a file that includes itself", () => {
  const file = join(temporaryFolder(), "a");
  const includes = new Includes();
  const include = () => includes.open(["a"], startOf(file), include);

  writeFileSync(file, "");
  expect(include).toThrow("it includes itself");
});
