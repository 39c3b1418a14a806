import { describe, expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { loadRecord, readLayouts } from "syncpoint/records";
import { run, SYNCPOINT } from "../support/processes.ts";
import { filesOf } from "./support.ts";

const CORPUS = process.env.SYNCPOINT_CORPUS;
const path = (name) => join(CORPUS, name);
const parseLines = (text) =>
  text
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));

async function decode(copybook, data, ...flags) {
  const { stdout, status } = await run([
    ...SYNCPOINT,
    "record",
    "decode",
    path(copybook),
    path(data),
    ...flags,
  ]);

  expect(status).toBe(0);
  return parseLines(stdout);
}

/** Cobrix writes underscores, leaves nulls out, drops control characters and has floats for decimals. */
function asCobrix(value, key = "") {
  if (Array.isArray(value)) return value.map((item) => asCobrix(item));
  if (typeof value === "string")
    return key.includes("FRACTION") ? Number(value) : value.replace(/\p{Cc}/gu, "");
  if (typeof value !== "object") return value;

  const entries = Object.entries(value).filter(([, item]) => item !== null);
  return Object.fromEntries(
    entries.map(([name, item]) => [name.replaceAll("-", "_"), asCobrix(item, name)]),
  );
}

describe.skipIf(!CORPUS)("the corpus in $SYNCPOINT_CORPUS", () => {
  test.each([
    ["carddemo-CVACT01Y.cpy", [300]],
    ["carddemo-CVEXPORT.cpy", [500]],
    ["carddemo-CVCRD01Y.cpy", [213]],
    ["carddemo-CVTRA07Y.cpy", [115, 114, 114, 133, 112, 112, 112]],
    ["cobrix-test1.cob", [2202]],
    ["cobrix-test19.cob", [80]],
  ])("%s has the lengths %j", (file, lengths) => {
    expect(readLayouts(path(file)).map(({ length }) => length)).toEqual(lengths);
  });

  test.each(["cobrix-test1", "cobrix-test19"])("%s decodes as Cobrix has it", async (name) => {
    const rows = await decode(`${name}.cob`, `${name}.ebcdic.bin`, "--encoding", "cp037");
    const expected = parseLines(readFileSync(path(`${name}.expected.txt`), "utf8")).map(
      ({ File_Id, Record_Id, ...row }) => row,
    );

    // Cobrix makes 0.00 of this one blank field. To us a blank amount is no amount.
    if (name === "cobrix-test19") delete expected[5].WS_AMOUNT_FRACTION;
    expect(rows.map((row) => asCobrix(row))).toEqual(expected);
  });

  test("the ASCII accounts equal the EBCDIC ones, but for one postal code", async () => {
    const ebcdic = await decode(
      "carddemo-CVACT01Y.cpy",
      "carddemo-CVACT01Y.ebcdic.bin",
      "--encoding",
      "cp037",
    );
    const ascii = await decode("carddemo-CVACT01Y.cpy", "carddemo-CVACT01Y.ascii.txt");

    ascii[48]["ACCT-ADDR-ZIP"] = ebcdic[48]["ACCT-ADDR-ZIP"];
    expect(ascii).toHaveLength(50);
    expect(ascii).toEqual(ebcdic);
  });

  const SELECT =
    "EXPORT-REC-TYPE:C=EXPORT-CUSTOMER-DATA,A=EXPORT-ACCOUNT-DATA,X=EXPORT-CARD-XREF-DATA,T=EXPORT-TRANSACTION-DATA,D=EXPORT-CARD-DATA";

  test.each([
    ["carddemo-CVACT01Y.cpy", "carddemo-CVACT01Y.ebcdic.bin", ["--encoding", "cp037"], []],
    [
      "carddemo-CVACT01Y.cpy",
      "carddemo-CVACT01Y.ascii.txt",
      ["--framing", "lines"],
      ["--overpunch"],
    ],
    ["carddemo-CVEXPORT.cpy", "carddemo-CVEXPORT.ebcdic.bin", ["--encoding", "cp037"], []],
    [
      "carddemo-CVEXPORT.cpy",
      "carddemo-CVEXPORT.ebcdic.bin",
      ["--encoding", "cp037", "--select", SELECT],
      [],
    ],
    ["cobrix-test1.cob", "cobrix-test1.ebcdic.bin", ["--encoding", "cp037"], []],
  ])("%s encodes back to %s", async (copybook, data, flags, more) => {
    const rows = await decode(copybook, data, ...flags, "--strict");
    const file = filesOf({ rows: rows.map((row) => JSON.stringify(row)).join("\n") });

    await run([
      ...SYNCPOINT,
      "record",
      "encode",
      path(copybook),
      file("rows"),
      ...flags,
      ...more,
      "--output",
      file("out"),
    ]);
    expect(readFileSync(file("out")).equals(readFileSync(path(data)))).toBe(true);
  });

  test("the fields of cobrix-test19 start where its layout file says", () => {
    const starts = [
      ...readFileSync(path("cobrix-test19.layout.txt"), "utf8").matchAll(/^ +5 \S+ +\d+ +(\d+)/gm),
    ];
    const { fields } = loadRecord(path("cobrix-test19.cob")).layout;

    expect(fields.map(({ offset }) => offset + 1)).toEqual(
      starts.map(([, start]) => Number(start)),
    );
  });
});
