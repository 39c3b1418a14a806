import { expect, test } from "bun:test";
import { inspect } from "../../admin/console/page/inspect.ts";

test.each([
  [{ a: [7, "7", 7n], "b c": null, d: {} }, '{ a: [7, "7", 7n], "b c": null, d: {} }'],
  [new Date(0), "Date(1970-01-01T00:00:00.000Z)"],
  [Uint8Array.of(1, 255, 0, 0), "Bytes(4) 01 ff + 2 zeros"],
  [Uint8Array.of(104, 105), "Bytes(2) 'hi'"],
  ["pay \u202e001", '"pay \\u202e001"'],
  [{ long: ["x".repeat(70)] }, `{\n  long: [\n    "${"x".repeat(70)}"\n  ]\n}`],
])("a value is written so that its type shows (%#)", (value, text) => {
  expect(inspect(value)).toBe(text);
});
