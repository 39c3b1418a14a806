import { describe, expect, test } from "bun:test";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { reasonFor, UNKNOWN } from "../../admin/definitions/plan/reasons.ts";
import { OPERANDS } from "../../admin/definitions/read/operands.ts";
import { readFolder } from "../../admin/definitions/read/read-folder.ts";
import { parseStatements } from "../../admin/definitions/read/statements.ts";
import { toSource } from "../../protocol/text/source.ts";
import { folderOf, planOf, projectWith, SITE } from "./support.ts";

const server = (more = "") => `set service_group=g\nset service="a=b"\n${more}`;
const optionsOf = (files) => planOf(files).servers[0].options;

describe("syntax", () => {
  const read = (text) =>
    parseStatements(toSource(text, "f")).map(({ name, values }) => [
      name,
      ...values.map((it) => it.text),
    ]);

  test.each([
    ["set a=1", ["a", "1"]],
    ["\tset  a = 1 , 2  # why", ["a", "1", "2"]],
    ["set a=1#why not", ["a", "1"]],
    ['set a="x#y",\\  \n  "z"', ["a", "x#y", "z"]],
    ['set a="x", # one\n\n "z"', ["a", "x", "z"]],
    ["set\u3000a=1 \\", ["a", "1"]],
    ["putenv P /a:\\\n/b", ["P", "/a:/b"]],
    ["putenv P a=b,c#d C:\\tp1 # why", ["P", "a=b,c#d", "C:\\tp1"]],
    ['cmd -o "a b" \\\n -p\n -q', ["cmd", "-o", "a b", "-p", "-q"]],
  ])("%j", (text, statement) => expect(read(text)).toEqual([statement]));

  test("a backslash in a comment continues nothing", () => {
    expect(read("# C:\\\nset a=1")).toEqual([["a", "1"]]);
  });

  test("files read the same however they were saved", () => {
    const text = SITE.bankspp;
    const [, ...ascii] = text.split("\n");
    const saved = [
      `\ufeff${text.replaceAll("\n", " \t\r\n")}`,
      text.trimEnd(),
      Buffer.from(`\ufeff${text}`, "utf16le"),
      // 定義表 in Shift_JIS, whose last byte is that of a backslash.
      Buffer.concat([Buffer.from("232092e88b60955c0a", "hex"), Buffer.from(ascii.join("\n"))]),
    ];

    for (const bankspp of saved)
      expect(planOf({ bankspp }).report).toBe(planOf({ bankspp: text }).report);
  });
});

test.each([
  [
    { scd: "\nset scd_port = 80" },
    'scd:2:16: scd_port must be a whole number from 5001 to 65535, not "80".',
  ],
  [{ scd: "set scd_hold_recovery=N" }, "scd:1:23: scd_hold_recovery must be Y or F"],
  [{ scd: "set scd_port=6000,6001" }, "scd:1:19: scd_port takes one value"],
  [{ scd: "set scd_port" }, 'scd:1:13: Expected "="'],
  [{ scd: "set scd_port=\nset a=1" }, "scd:1:14: Expected a value"],
  [{ scd: "scd_port=6000" }, 'scd:1:1: Write "set" before'],
  [{ s: server("set parallel_count=4,2") }, "s:3:22: The most processes"],
  [{ s: server("set parallel_count=0") }, "s:3:20: The most processes"],
  [{ s: 'set module="a\nset service_group="b\n' }, "s:1:12: This quote is not closed"],
  [{ s: 'set service="a=b"' }, "s:1:1: A server with services needs service_group"],
  [{ s: 'set service_group=g\nset service="a=b","a=c"' }, "s:2:19: The service a is listed twice"],
  [{ s: server(), t: server() }, "t:1:5: s:1 defines the group g already"],
  [{ scd: "", other: "set scd_port=6000" }, "other:1:1: scd is the schedule definition already"],
  [{ dam: "damfile -n x" }, "dam:1:9: damfile needs a name and a file"],
  [{ m: 'mcfaalcap -n "name=a"' }, 'm:1:1: mcfaalcap needs -g "servgrpn='],
  [{ m: 'mcfaalcap -n "name=a type=both"' }, "m:1:14: -n type must be ans or noans or cont"],
  [{ m: 'mcfaalcap -n "name=a" -N "modelname=b"' }, "m:1:26: No application b comes before"],
  [{ s: server(), m: "mcfaalcap -n name=x -g servgrpn=g -v servname=a" }, 'needs "set type=MHP"'],
  [
    { s: server("set type=MHP"), m: "mcfaalcap -n name=x -g servgrpn=g -v servname=z" },
    "has no service z",
  ],
  [{ trn: `putenv A aaaa\n${"dcputenv A $A$A\n".repeat(99)}` }, "The value grows past"],
])("a fault is located: %j", (files, message) => expect(() => planOf(files)).toThrow(message));

describe("precedence", () => {
  const [trn, usrrc] = ["set trn_expiration_time=3", "set trn_expiration_time=2"];

  test("a server outranks the defaults, and those the transaction service", () => {
    expect(optionsOf({ trn, s: server() }).timeoutMs).toBe(3000);
    expect(optionsOf({ trn, usrrc, s: server() }).timeoutMs).toBe(2000);
    expect(optionsOf({ trn, usrrc, s: server("set trn_expiration_time=9") }).timeoutMs).toBe(9000);
    expect(optionsOf({ trn, s: server("set trn_expiration_time=0") }).timeoutMs).toBeUndefined();
    expect(planOf({ trn, usrrc, s: server() }).report).toContain(
      "trn:1: trn_expiration_time=3: no effect: usrrc:1 comes first",
    );
  });

  test("the shortest limit counts, and the system's watch_time only without one", () => {
    const betranrc = "set watch_time=1";

    expect(optionsOf({ trn, betranrc, s: server("set trn_limit_time=2") }).timeoutMs).toBe(2000);
    expect(optionsOf({ betranrc, s: server() }).timeoutMs).toBe(1000);
  });

  test("the client service has limits of its own", () => {
    expect(planOf({ trn, cltsrv: "" }).limits).toEqual({
      children: 32,
      idleTransactionMs: 180_000,
    });
    expect(planOf({ cltsrv: `${trn}\nset clt_inquire_time=0` }).limits).toEqual({
      transactionMs: 3000,
    });
  });

  test("the fixed size of the DAM cache comes first", () => {
    const dam = "set dam_cache_size=900000\nset dam_cache_size_fix=10\nset dam_kb_size=1024";

    expect(planOf({ dam }).limits).toEqual({ cacheBytes: 10_240, updatedBlocks: 8 });
    expect(planOf({ dam: "set dam_update_block_over=flush" }).limits).toEqual({});
  });

  test("of two lines, the later counts and the earlier is reported", () => {
    const { port, report } = planOf({ scd: "set scd_port=6000\nset scd_port=6001" });

    expect(port.number).toBe(6001);
    expect(report).toContain("scd:1: scd_port=6000: no effect: line 2 sets it again");
  });

  test("a variable is set only if the servers agree on it", () => {
    const { environment, report } = planOf({
      usrrc: "putenv A 1\nputenv B 1\nputenv C 1",
      s: server("putenv A 2\nputenv B 2"),
      t: "set module=t\nputenv A 2",
    });

    expect(environment).toEqual({ A: "2", C: "1" });
    expect(report).toContain("s:4: putenv B: no effect: the servers give it different values");
  });
});

test.each([
  ["", { concurrency: 1, resident: 1 }],
  ["set parallel_count=0,3\nset balance_count=0", { concurrency: 3, resident: 1, balanceCount: 0 }],
  ["set hold=Y\nset service_hold=Y", { crashLimit: { count: 1, per: "service" } }],
  [
    "set hold=N\nset term_watch_time=2",
    { crashLimit: { count: 3, withinMs: 120_000, per: "group" } },
  ],
  [
    "set service_priority_control=Y\nset rpc_service_retry_count=2",
    { priorities: true, serviceRetries: 2 },
  ],
  ["set receive_from=socket\nset max_socket_msg=9", { queueLimit: 9 }],
])("a server's options: %j", (text, options) =>
  expect(optionsOf({ s: server(text) })).toMatchObject(options),
);

test("an application takes what it lacks from its model", () => {
  const { applications } = planOf(SITE);

  expect(applications.map(({ name, service, options }) => [name, service, options])).toEqual([
    ["order", "sv1", { type: "noans", queue: "memory", queueLimit: 7 }],
    ["ask", "sv1", { type: "ans" }],
    ["ERREVT3", "sv2", { type: "noans" }],
  ]);
});

test("the report has every statement, and no secret", () => {
  const { outcomes, report } = planOf({ ...SITE, scd: "set scd_prot=6000\nset parallel_count=2" });

  for (const { file, statements } of folderOf(SITE).definitions) {
    for (const { at } of statements)
      expect(outcomes).toContainEqual(expect.objectContaining({ file, line: at.line }));
  }

  expect(outcomes.filter(({ detail }) => detail === UNKNOWN).map((it) => it.subject)).toEqual([
    "scd_prot=6000",
    "parallel_count=2",
  ]);
  expect(report).toContain("deskmhp: parallel_count=1 (default): applied");
  expect(report).not.toMatch(/secret|east/);
});

test("each known operand that is not applied has a reason of its own", () => {
  const alwaysApplied =
    /^(?:scd_port|service|service_group|trn_max_subordinate_count|dam_update_block.*|clt_inquire_time)$/;
  const names = Object.values(OPERANDS).flatMap(Object.keys);

  expect(names.filter((name) => reasonFor(name) === UNKNOWN && !alwaysApplied.test(name))).toEqual(
    [],
  );
});

test("what is not a definition is skipped, with the reason", () => {
  const conf = projectWith({
    "scd.txt": "set scd_port=6000",
    "scd.bak": "set",
    _mcf: Buffer.of(1, 0, 0, 0, 9),
    notes: "Hello",
  });
  const { definitions, skipped } = readFolder(conf);

  expect(definitions.map(({ kind }) => kind)).toEqual(["schedule"]);
  expect([...skipped.keys()]).toEqual(
    ["_mcf", "node_modules", "notes", "scd.bak"].map((it) => join(conf, it)),
  );
  expect(() => readFolder(join(conf, "node_modules"))).toThrow("holds no definition file");
  expect(() => readFolder(join(conf, "none"))).toThrow("There is no folder");
});

const facts = join(process.env.SYNCPOINT_CORPUS ?? "", "../facts/operands.tsv");

test.skipIf(!existsSync(facts))(
  "ranges and defaults are the manual's (needs SYNCPOINT_CORPUS)",
  () => {
    const rows = readFileSync(facts, "utf8").trim().split("\n").slice(1);

    for (const [kind, name, type, range, fallback = ""] of rows.map((row) => row.split("\t"))) {
      const domain = OPERANDS[kind][name];
      const bounds = type.startsWith("enum") ? undefined : range.split("-");
      const beyond = bounds?.map((it, at) =>
        String(Number(it) + (at ? 1 : -1)).padStart(it.length, "0"),
      );

      expect([name, domain.fallback]).toEqual([name, /^\w/.test(fallback) ? fallback : undefined]);
      if (range === "") continue;

      expect([name, (bounds ?? range.split("|")).every(domain.test)]).toEqual([name, true]);
      expect([name, (beyond ?? ["other"]).some(domain.test)]).toEqual([name, false]);
    }

    expect(rows.length).toBeGreaterThan(90);
  },
);
