import { expect, test } from "bun:test";
import { createLog } from "syncpoint";

test("a log refuses a level or a format that it does not know", () => {
  expect(() => createLog({ level: "verbose" })).toThrow('"level" must be "debug" or');
  expect(() => createLog({ format: "JSON" })).toThrow('"format" must be "text" or "json"');
});
