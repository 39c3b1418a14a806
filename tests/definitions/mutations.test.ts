import { expect, test } from "bun:test";
import { join } from "node:path";
import { planEnvironment } from "../../admin/definitions/plan/environment.ts";
import { planSystem } from "../../admin/definitions/plan/plan.ts";
import { Report } from "../../admin/definitions/plan/report.ts";
import { systemFiles } from "../../admin/definitions/project/system-files.ts";
import { readContract } from "../../admin/stubs/read-contract.ts";
import { skeleton, stubFiles } from "../../admin/stubs/stub-files.ts";
import { toSource } from "../../protocol/text/source.ts";
import { SourceError } from "../../protocol/text/source-error.ts";
import { ENTRIES, idl, SHARED_IDL, XATMI } from "../stubs/samples.ts";
import { seededRandom } from "../support/random.ts";
import { folderOf, projectWith, SITE } from "./support.ts";

const ROUNDS = Number(process.env.SYNCPOINT_ROUNDS ?? 400);
const PIECES = [
  ..."\"'\\#=,;*$-[](){}\n\t 0é`",
  "/*",
  "99999999999999999999",
  "constructor",
  "__proto__",
  "class",
];
const transpiler = new Bun.Transpiler({ loader: "ts" });

function mutate(text, random) {
  const parts = text.match(/\w+|[\s\S]/g) ?? [];
  const at = random(parts.length);
  const changes = [
    () => parts.splice(at, 1 + random(3)),
    () => parts.splice(at, random(2), PIECES[random(PIECES.length)]),
    () => parts.splice(at, 1, parts[random(parts.length)]),
    () => parts.splice(at, 0, ...parts.slice(at, at + random(20))),
    () => parts.splice(at),
  ];

  changes[random(changes.length)]();
  return random(3) === 0 ? mutate(parts.join(""), random) : parts.join("");
}

/** Each round must give TypeScript that parses, or an error with a place. Both must happen. */
function survive(generate) {
  const random = seededRandom();
  let refused = 0;

  for (let round = 0; round < ROUNDS; round++) {
    try {
      for (const text of generate(random)) transpiler.transformSync(text);
    } catch (error) {
      if (!(error instanceof SourceError)) throw error;

      expect(error.message).toMatch(/^[^:]+:[1-9]\d*:[1-9]\d*: \S/);
      refused++;
    }
  }

  expect(refused).toBeWithin(ROUNDS / 10, ROUNDS);
}

test("mutated definitions", () => {
  survive((random) => {
    const name = Object.keys(SITE)[random(Object.keys(SITE).length)];
    const folder = folderOf({ ...SITE, [name]: mutate(SITE[name], random) });
    const report = new Report(folder);

    planEnvironment(folder, {}, report);

    const files = systemFiles(planSystem(folder, report), folder, report);

    expect(report.outcomes.every(({ detail }) => detail.length > 0)).toBe(true);
    return files.values();
  });
});

test.each([
  ["RPC", ENTRIES],
  ["XATMI", XATMI],
  ["IDL", idl()],
  ["imported IDL", SHARED_IDL],
])("mutated %s interface definitions", (_, text) => {
  const file = join(projectWith({ "shared.idl": SHARED_IDL }), "a.def");

  survive((random) => {
    const contract = readContract(toSource(mutate(text, random), file));
    return [skeleton("a", contract), ...stubFiles("a", contract).values()];
  });
});

test.each(["a", " ", "\\\n", "a=", '""', "#\n", "a\\"])("a long run of %j ends", (piece) => {
  const outcomeOf = (head) => {
    try {
      return folderOf({ s: head + piece.repeat(50_000) }).definitions.length;
    } catch (error) {
      return error instanceof SourceError ? 1 : error;
    }
  };

  expect(["set a=", "putenv A ", "mcfaalcap -n "].map(outcomeOf)).toEqual([1, 1, 1]);
});
