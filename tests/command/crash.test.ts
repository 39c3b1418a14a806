import { expect, test } from "bun:test";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { temporaryFolder } from "../support/folders.ts";
import { BANK, freePort, launch, postJson, run, SYNCPOINT } from "../support/processes.ts";
import { seededRandom } from "../support/random.ts";
import { until } from "../support/waiting.ts";

const ACCOUNTS = ["alice", "bob", "carol", "dave", "erin"];
const CLIENTS = 16;
const KILLS = 6;

test("through SIGKILL at random moments, every transfer is applied once and audited once", async () => {
  const random = seededRandom();
  const command = [
    ...SYNCPOINT,
    "start",
    BANK,
    "--data",
    temporaryFolder(),
    "--port",
    String(freePort()),
  ];
  let node = await launch(command);
  const { url } = node;

  for (const id of ACCOUNTS.slice(2)) await postJson(`${url}/rpc/bank/open`, { id, balance: 1000 });

  const applied = [];
  let retries = 0;
  let isOver = false;

  async function client(name) {
    for (let count = 0; !isOver; count++) {
      const transfer = {
        from: ACCOUNTS[random(5)],
        to: ACCOUNTS[random(5)],
        amount: 1 + random(300),
      };
      const { status, body } = await until(async () => {
        const headers = { "Idempotency-Key": `${name}-${count}` };
        const answer = await postJson(`${url}/mcf/transfer`, transfer, headers).catch(
          () => undefined,
        );

        if (answer && answer.status !== 503) return answer;
        retries++;
        await Bun.sleep(20);
      });

      if (status === 200) applied.push({ entry: body.entry, ...transfer });
      else expect(body.code).toBe("NO_FUNDS");
    }
  }

  const clients = Array.from({ length: CLIENTS }, (_, name) => client(name));

  for (let kill = 0; kill < KILLS; kill++) {
    const target = applied.length + 1 + random(300);

    await until(() => applied.length >= target);
    await node.end("SIGKILL");
    node = await launch(command);
  }

  isOver = true;
  await Promise.all(clients);

  const audit = [];
  for (let page = [{}]; page.length > 0; audit.push(...page)) {
    const response = await fetch(
      `${url}/terminals/audit/messages?after=${audit.length}&limit=1000`,
    );
    page = (await response.json()).messages;
  }

  applied.sort((one, other) => one.entry - other.entry);
  expect(retries).toBeGreaterThan(KILLS);
  expect(audit).toEqual(applied.map((body, index) => ({ sequence: index + 1, body })));
  expect((await postJson(`${url}/rpc/bank/total`)).body).toEqual({ total: 5000 });

  for (const id of ACCOUNTS) {
    const change = ({ from, to, amount }) => (to === id ? amount : 0) - (from === id ? amount : 0);
    const balance = applied.reduce((sum, transfer) => sum + change(transfer), 1000);

    expect((await postJson(`${url}/rpc/bank/balance`, { id })).body).toEqual({ balance });
  }
});

test("after a kill, a folder that has lost SQLite's log is refused, not served without its commits", async () => {
  const data = temporaryFolder();
  const command = [...SYNCPOINT, "start", BANK, "--data", data, "--port", "0"];

  await (await launch(command)).end("SIGKILL");
  rmSync(join(data, "journal.db-wal"));

  for (const _ of ["first", "second"]) {
    expect(await run(command)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("journal.db-wal is missing"),
    });
  }
});
