import { describe, expect, test } from "bun:test";
import { FrameReader } from "../../protocol/tcp/frame-reader.ts";
import { frameOf } from "../../protocol/tcp/framing.ts";
import { seededRandom } from "../support/random.ts";

const FRAMINGS = [
  { lengthBytes: 1 },
  { lengthBytes: 2, littleEndian: true },
  { lengthBytes: 3, includesLength: true },
  { lengthBytes: 4 },
  { delimiter: "\n" },
  { delimiter: "\r\n\r\n" },
];

const LIMIT = 20;
const bytesOf = (text) => new TextEncoder().encode(text);
const payloads = ["", "a", "größe\r", "x".repeat(LIMIT), "", "end"].map(bytesOf);

function readAll(framing, chunks) {
  const reader = new FrameReader(framing, LIMIT);
  return chunks.flatMap((chunk) => [...reader.read(chunk)]);
}

describe.each(FRAMINGS)("%j", (framing) => {
  const stream = Buffer.concat(payloads.map((payload) => frameOf(payload, framing)));

  test("a stream that is cut at any two bytes gives the same frames", () => {
    for (let one = 0; one <= stream.length; one++) {
      for (let other = one; other <= stream.length; other++) {
        const chunks = [
          stream.subarray(0, one),
          stream.subarray(one, other),
          stream.subarray(other),
        ];
        expect(readAll(framing, chunks)).toEqual(payloads);
      }
    }
  });

  test("so does a long one in small chunks", () => {
    const random = seededRandom();
    const long = Buffer.concat(Array(50).fill(stream));
    const chunks = [];

    for (let at = 0; at < long.length; at += chunks.at(-1).length) {
      chunks.push(long.subarray(at, at + random(4)));
    }

    expect(readAll(framing, chunks)).toEqual(Array(50).fill(payloads).flat());
  });

  test("a frame that is too big is refused before its end, after those before it", () => {
    const big = frameOf(bytesOf("x".repeat(100)), framing).subarray(0, 30);
    const frames = new FrameReader(framing, LIMIT).read(
      Buffer.concat([frameOf(bytesOf("a"), framing), big]),
    );

    expect(frames.next().value).toEqual(bytesOf("a"));
    expect(() => frames.next()).toThrow("longer than the limit of 20");
  });
});

test("lengths are written as the options say", () => {
  const hex = (framing) => Buffer.from(frameOf(bytesOf("ab"), framing)).toString("hex");

  expect(hex({ lengthBytes: 4 })).toBe("000000026162");
  expect(hex({ lengthBytes: 2, littleEndian: true, includesLength: true })).toBe("04006162");
  expect(() => readAll({ lengthBytes: 1, includesLength: true }, [Uint8Array.of(0)])).toThrow(
    "less than",
  );
});

test("what a receiver could not get back is not framed", () => {
  expect(() => frameOf(new Uint8Array(256), { lengthBytes: 1 })).toThrow("does not fit");
  expect(() => frameOf(bytesOf("a\nb"), { delimiter: "\n" })).toThrow("delimiter");
  expect(() => frameOf(bytesOf("a|"), { delimiter: "||" })).toThrow("delimiter");
});
