import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { decodeKey, encodeKey } from "../../storage/keys/key.ts";
import { contains, rangeOf } from "../../storage/keys/range.ts";
import { SEED } from "../support/random.ts";

const options = { seed: SEED, numRuns: 3000 };

const awkward = fc.constantFrom(
  "\0",
  "\x01",
  "\x02",
  "\x03",
  "a",
  "~",
  "\ud7ff",
  "\ue000",
  "\uffff",
  "😀",
  "\u{10ffff}",
);
const text = fc.oneof(fc.string({ unit: awkward, maxLength: 3 }), fc.string({ unit: "binary" }));
const number = fc
  .oneof(
    fc.integer({ min: -12, max: 12 }),
    fc.maxSafeInteger(),
    fc.double({ noNaN: true, noDefaultInfinity: true }),
  )
  .map((value) => value + 0);
const { key } = fc.letrec((tie) => ({
  key: fc.oneof(
    { maxDepth: 3 },
    number,
    fc.bigInt(),
    text,
    fc.uint8Array({ maxLength: 3 }),
    fc.array(tie("key"), { maxLength: 3 }),
  ),
}));

const rank = (key) =>
  Array.isArray(key) ? 4 : ["number", "bigint", "string", "object"].indexOf(typeof key);
const partsOf = (key) =>
  typeof key === "string" ? [...key].map((it) => it.codePointAt(0)) : [...key];
const sign = (one, other) => (one < other ? -1 : one > other ? 1 : 0);

function compare(one, other) {
  if (rank(one) !== rank(other)) return sign(rank(one), rank(other));
  if (rank(one) < 2) return sign(one, other);

  const [left, right] = [partsOf(one), partsOf(other)];
  const orders = left.slice(0, right.length).map((part, index) => compare(part, right[index]));

  return orders.find(Boolean) ?? sign(left.length, right.length);
}

test("a key comes back as it went in", () => {
  fc.assert(
    fc.property(key, (key) => void expect(decodeKey(encodeKey(key))).toEqual(key)),
    options,
  );
});

test.each([
  ["any keys", key],
  ["numbers", number],
  ["strings", text],
])("%s keep their order, in JavaScript and in UTF-8", (_, keys) => {
  const property = fc.property(keys, keys, (one, other) => {
    const [left, right] = [encodeKey(one), encodeKey(other)];

    expect(sign(left, right)).toBe(compare(one, other));
    expect(Buffer.compare(Buffer.from(left), Buffer.from(right))).toBe(compare(one, other));
  });

  fc.assert(property, options);
});

test("a prefix finds the strings that start with it, and no others", () => {
  const property = fc.property(text, text, text, (prefix, rest, other) => {
    expect(contains(rangeOf({ prefix }), encodeKey(prefix + rest))).toBe(true);
    expect(contains(rangeOf({ prefix }), encodeKey(other))).toBe(other.startsWith(prefix));
  });

  fc.assert(property, options);
});

test.each([
  [Number.NaN],
  [Infinity],
  [null],
  [undefined],
  [{}],
  [true],
  ["\ud800"],
  ["x".repeat(3000)],
  [[[null]]],
])("a key that is none is refused (%#)", (key) => {
  expect(() => encodeKey(key)).toThrow("The key is refused");
});
