// What a block of code in the docs takes for granted, by page and position.
import { blocksOf } from "./pages.ts";

const BANK = `
  import { defineSystem, mhp, spp, terminal } from "syncpoint";
  const bank = spp("bank", { services: { rates: () => 1, close() {} } });
  const teller = mhp("teller", { applications: { transfer: { type: "ans", handler() {} } } });`;

const CLIENT = `
  import { defineSystem, spp, start } from "syncpoint";
  import { createClient } from "syncpoint/client";
  const till = spp("till", { services: { add: (change: { id: string; amount: number }) => change } });
  const ticker = spp("ticker", { services: { watch: (item: string) => item } });
  const system = defineSystem({ groups: [till, ticker] });
  const client = createClient<typeof system>((await start(system, { port: 0 })).url);`;

const example = (name) => `export { default } from "../../examples/${name}/app.ts";`;
const inHandler = (head) => (code) =>
  `
  import { defineSystem, spp } from "syncpoint";
  import { startTest } from "syncpoint/testing";
  await (await startTest(defineSystem({ groups: [] }))).transaction(async (ctx) => { ${head}\n${code} });`;
const seats = () => blocksOf("docs/statecharts.md", "ts")[0];

/** `around` is code to put before the block, or a function of it. `files` lie beside it. */
export const surroundings = {
  "access 0": { around: BANK },
  "access 1": { around: 'import { spp, tam } from "syncpoint"; const accounts = tam("accounts");' },
  "access 2": { around: BANK },
  "access 3": { around: inHandler('const [account, limit] = ["ann", 5];') },
  "client 0": {
    files: { "app.ts": example("bank") },
    // Its last loop would wait for more outputs for good.
    around: (code) => `
      import { start } from "syncpoint";
      const node = await start((await import("./app.ts")).default, { port: 0 });
      ${code.replace('"http://127.0.0.1:7070"', "node.url").replace("console.log(sequence, body)", "if (sequence && body) break")}`,
  },
  "client 1": { around: CLIENT },
  "client 2": { around: CLIENT },
  "connections 0": {
    files: {
      "desk.ts": `import { mhp } from "syncpoint";
        export const desk = mhp("desk", { applications: { scan: { type: "noans", handler() {} } } });`,
    },
    around: 'process.env.BILLING_SECRET = "whsec_" + btoa("x".repeat(32));',
  },
  "connections 1": { around: 'import { tcpClient } from "syncpoint";' },
  "operations 0": {
    around: `${BANK}; import { start } from "syncpoint"; const node = await start(defineSystem({ groups: [bank] }), { port: 0 });`,
  },
  "postgres 0": { needsServer: true },
  "records 1": {
    files: {
      "entry.cpy": `01 ENTRY-RECORD. 05 REC-TYPE PIC X. 05 RAW-DATA PIC X(4).
        05 CUSTOMER-DATA REDEFINES RAW-DATA PIC X(4). 05 ACCOUNT-DATA REDEFINES RAW-DATA PIC 9(4).`,
    },
  },
  "statecharts 1": { around: (code) => seats() + code },
  "statecharts 2": {
    around:
      'import { actorService, spp } from "syncpoint"; import { fromPromise } from "xstate"; const settlement = fromPromise(async () => 1);',
  },
  "statecharts 3": {
    around: 'import { defineSystem, type Group } from "syncpoint"; const groups: Group[] = [];',
  },
  "testing 0": { files: { "app.ts": example("orders") } },
  "testing 1": {
    files: { "app.ts": example("bank") },
    around: `
      import { expect } from "bun:test";
      import { startTest } from "syncpoint/testing";
      const app = await startTest((await import("./app.ts")).default);
      const transfer = { from: "alice", to: "bob", amount: 1 };`,
  },
  "xopen 1": {
    around: (
      code,
    ) => `${blocksOf("docs/xopen.md", "ts")[0].replace("export default", "const system =")}
      import { startTest } from "syncpoint/testing";
      import { TPNOFLAGS, tpalloc, tpcall } from "syncpoint/xopen";
      const app = await startTest(system, { seed: (ctx) => vacancies.write(ctx, "Oslo", 5) });
      await app.transaction(async (ctx) => { ${code} });`,
  },
  "xopen 2": {
    around: (code) => `
      import { defineSystem } from "syncpoint";
      import { parseRecord } from "syncpoint/records";
      import { startTest } from "syncpoint/testing";
      import * as xopen from "syncpoint/xopen";
      const { TPEV_SVCSUCC, TPNOFLAGS, TPRECVONLY, TPSUCCESS, tpalloc, tpconnect, tprecv, tpreturn } = xopen;
      const line = xopen.X_COMMON(parseRecord<{ sum: number }>("X_COMMON line { long sum; };"));
      const [range, lines] = [tpalloc(line), [] as unknown[]];
      const STATEMENT = xopen.tpservice({ input: line, handler: ({ data }) => tpreturn(TPSUCCESS, 0, data) });
      const app = await startTest(defineSystem({ groups: [xopen.xatmi("bank", { services: { STATEMENT } })] }));
      await app.transaction(async (ctx) => { ${code} });`,
  },
  "tutorial 1": { files: { "app.ts": blocksOf("docs/tutorial.md", "ts")[0] } },
};
