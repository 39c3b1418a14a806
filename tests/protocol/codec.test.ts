import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { encodeIncoming, parseMsgpack } from "../../protocol/codec/incoming.ts";
import { parseJson, stringifyJson } from "../../protocol/codec/json.ts";
import { decode, encode } from "../../protocol/codec/msgpack.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { SEED } from "../support/random.ts";

const options = { seed: SEED, numRuns: 2000 };

const text = fc
  .string({ unit: "binary", maxLength: 80, size: "max" })
  .filter((it) => !it.startsWith("\ufeff"));
const name = fc
  .oneof(text, fc.constantFrom("constructor", "toJSON", "length", "hasOwnProperty", "0"))
  .filter((it) => it !== "__proto__");
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 4 },
    fc.constantFrom(null, true, false),
    fc.maxSafeInteger(),
    fc.double({ noNaN: true, noDefaultInfinity: true }).map((it) => it + 0),
    fc.bigInt(),
    fc.bigInt(-9n, 9n),
    text,
    fc.date({ noInvalidDate: true }),
    fc.uint8Array(),
    fc.array(tie("value"), { maxLength: 4 }),
    fc.dictionary(name, tie("value"), { maxKeys: 4, noNullPrototype: true }),
  ),
}));

const nested = (depth) => (depth === 0 ? 1 : [nested(depth - 1)]);

test("a value comes back as it went in, also from outside", () => {
  const property = fc.property(value, (value) => {
    expect(decode(encode(value))).toEqual(value);
    expect(parseMsgpack(encode(value))).toEqual(value);
  });

  fc.assert(property, options);
});

test("spoilt MessagePack is read or refused, and never crashes the reader", () => {
  const property = fc.property(
    value,
    fc.nat(),
    fc.nat(255),
    fc.nat(2),
    (value, place, byte, cut) => {
      const bytes = encode(value);
      bytes[place % bytes.length] = byte;

      try {
        encodeIncoming(parseMsgpack(bytes.subarray(0, bytes.length - cut)));
      } catch (error) {
        expect(error).toBeInstanceOf(SyncpointError);
        expect(error.status).toBe(400);
      }
    },
  );

  fc.assert(property, options);
});

test("what is decoded shares no memory with the bytes", () => {
  for (const length of [3, 30_000]) {
    const bytes = encode({ data: new Uint8Array(length) });

    decode(bytes).data.fill(7);
    expect(decode(bytes).data).toEqual(new Uint8Array(length));
  }
});

const circular = { next: {} };
circular.next = circular;

test.each([
  ["$.a[1]", { a: [0, new Map()] }],
  ["$.sum", { sum: Number.NaN }],
  ["$[0]", [undefined]],
  ["$.when", { when: new Date(Number.NaN) }],
  ["$.run", { run() {} }],
  ["$.text", { text: "\ud800" }],
  ["$.__proto__", JSON.parse('{"__proto__":1}')],
  ["$.owner", { owner: new (class Person {})() }],
  ["$.next.next", circular],
  ["deeper than 64", nested(65)],
])("a value that would change is refused, naming %s", (path, value) => {
  expect(() => encode(value)).toThrow(path);
});

test("nesting of 64 is allowed", () => {
  expect(parseMsgpack(encode(nested(64)))).toEqual(nested(64));
});

test("JSON gives dates, bigints and bytes as text, and refuses a number that it would round", () => {
  expect(stringifyJson([new Date(0), 5n, new Uint8Array([1, 2])])).toBe(
    '["1970-01-01T00:00:00.000Z","5","AQI="]',
  );
  expect(() => parseJson('{"id":9007199254740993}')).toThrow("would lose digits");
  expect(parseJson('{"id":"9007199254740993"}')).toEqual({ id: "9007199254740993" });
});
