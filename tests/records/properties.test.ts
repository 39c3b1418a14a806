import { expect, test } from "bun:test";
import {
  parseLayouts,
  parseRecord,
  RecordSchema,
  SourceError,
  toCHeader,
  toCopybook,
  toTypeScript,
} from "syncpoint/records";
import { SEED, seededRandom } from "../support/random.ts";
import { COPYBOOK, HEADER, hex, VIEW, XATMI } from "./support.ts";

const ROUNDS = Number(process.env.SYNCPOINT_ROUNDS ?? 300);

/** Makes random COBOL entries, each with a function that makes random values for it. */
function generator(random) {
  const pick = (choices) => choices[random(choices.length)];
  const times = (count, make) => Array.from({ length: count }, make);
  let fields = 0;

  const decimal = (whole, places, isSigned) => () => {
    const digits = (count) => times(count, () => (random(3) ? random(10) : 0)).join("");
    const text = `${BigInt(digits(1 + random(whole)))}${places ? `.${digits(places)}` : ""}`;
    const signed = isSigned && Number(text) > 0 && random(2) ? `-${text}` : text;

    return !places && Number.isSafeInteger(Number(signed)) ? Number(signed) : signed;
  };

  function scalar() {
    const [whole, places, isSigned] = [1 + random(14), random(2) * random(5), random(2) === 0];
    const picture = `PIC ${isSigned ? "S" : ""}9(${whole})${places ? `V9(${places})` : ""}`;
    const usage = pick([
      "",
      "COMP",
      "COMP-3",
      "COMP-5 SYNC",
      "SIGN LEADING",
      "SIGN TRAILING SEPARATE",
    ]);
    const fill = pick(["Z", "*", "9", "$"]);
    const mask = `${fill === "$" ? "$" : ""}${fill.repeat(whole)}${places ? `.${pick(["9", fill]).repeat(places)}` : ""}`;

    return pick([
      [`${picture} ${usage}`, decimal(whole, places, isSigned)],
      [`${picture} ${usage}`, decimal(whole, places, isSigned)],
      [`PIC ${mask}${isSigned ? pick(["-", "+", "CR"]) : ""}`, decimal(whole, places, isSigned)],
      [
        `PIC X(${whole})`,
        () =>
          times(random(whole + 1), () => pick([..."Az9 .'"]))
            .join("")
            .trimEnd(),
      ],
      ["COMP-2", () => (random(2e9) - 1e9) / (1 + random(1000))],
      ["COMP-1", () => (random(2e4) - 1e4) / 8],
    ]);
  }

  function entry(level) {
    const name = `F${++fields}`;
    const [clauses, make] = level < 5 && random(3) === 0 ? group(level + 1) : scalar();
    const max = 1 + random(3);
    const declare = (occurs) =>
      `${level} ${name} ${occurs}${clauses.startsWith(".") ? clauses : ` ${clauses}.`}\n`;

    return pick([
      [declare(""), () => ({ [name]: make() })],
      [`${level} FILLER PIC X(${max}).\n${declare("")}`, () => ({ [name]: make() })],
      [declare(`OCCURS ${max}`), () => ({ [name]: times(max, make) })],
      [
        `${level} N${name} PIC 9 COMP-3.\n${declare(`OCCURS 0 TO ${max} DEPENDING ON N${name}`)}`,
        (count = random(max + 1)) => ({ [`N${name}`]: count, [name]: times(count, make) }),
      ],
    ]);
  }

  function group(level) {
    const entries = times(1 + random(4), () => entry(level));
    return [
      `.\n${entries.map(([text]) => text).join("")}`,
      () => Object.assign({}, ...entries.map(([, make]) => make())),
    ];
  }

  const [text, make] = group(2);
  const options = {
    encoding: pick(["ascii", "cp037", "cp500", "sjis"]),
    byteOrder: pick([undefined, "big", "little"]),
    overpunch: !random(2),
    variableLength: !random(2),
  };

  return { copybook: `01 R${text}`, make, options };
}

test(`random layouts and values make the round trip (seed ${SEED})`, () => {
  const random = seededRandom();

  for (let round = 0; round < ROUNDS; round++) {
    const { copybook, make, options } = generator(random);
    const record = parseRecord(copybook, options);
    const value = make();
    const bytes = record.encode(value);
    const regenerated = parseRecord(toCopybook([record.layout]), options);

    expect({ copybook, value: record.decode(bytes) }).toEqual({ copybook, value });
    expect(regenerated.decode(bytes)).toEqual(value);
    expect(hex(record.encode(JSON.parse(JSON.stringify(value))))).toBe(hex(bytes));
  }
});

test.each([
  ["cobol", COPYBOOK],
  ["view", VIEW],
  ["xatmi", XATMI],
  ["c", HEADER],
])(`a mutated %s file is read, or refused with its place (seed ${SEED})`, (language, original) => {
  const random = seededRandom();
  const words = [
    ...original.split(/(\s+)/),
    ..."(){}[].;'\"-*#=0\n\t",
    "99999999999",
    "COPY",
    "REPLACE",
    "constructor",
    "__proto__",
  ];
  let refused = 0;

  for (let round = 0; round < ROUNDS * 2; round++) {
    let source = original;

    for (let edits = 1 + random(3); edits > 0; edits--) {
      const at = random(source.length);
      source =
        source.slice(0, at) +
        (random(3) ? words[random(words.length)] : "") +
        source.slice(at + random(3) * random(8));
    }

    try {
      const layouts = parseLayouts(source, { language });

      for (const generate of [toCHeader, toCopybook, toTypeScript]) generate(layouts);
      for (const layout of layouts)
        new RecordSchema(layout).salvage(
          Uint8Array.from({ length: layout.length }, () => random(256)),
        );
    } catch (error) {
      if (!(error instanceof SourceError)) throw new Error(source, { cause: error });

      expect(error.message).toMatch(/^RECORD:[1-9]\d*:[1-9]\d*: /);
      expect(error.position.line).toBeLessThanOrEqual(source.split("\n").length);
      refused++;
    }
  }

  expect(refused).toBeGreaterThan(ROUNDS / 2);
});
