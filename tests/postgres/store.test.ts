import { describe, expect, test } from "bun:test";
import { spp, tam } from "syncpoint";
import { ManualClock } from "../../actors/testing/manual-clock.ts";
import { configOf, loadDriver } from "../../storage/postgres/driver.ts";
import { PostgresStore } from "../../storage/postgres/postgres-store.ts";
import { conformsAsStore } from "../storage/store-conformance.ts";
import { temporaryFolder } from "../support/folders.ts";
import { startNode } from "../support/nodes.ts";
import { BANK, freePort, launch, postJson, run, SYNCPOINT } from "../support/processes.ts";
import { failureOf, until } from "../support/waiting.ts";
import { hasPostgres, usePostgres } from "./server.ts";

const claim = (node = "one") => ({ node, clock: new ManualClock(), log() {}, shouldWait: false });
const transfer = ({ url }, key) =>
  postJson(
    `${url}/mcf/transfer`,
    { from: "alice", to: "bob", amount: 1 },
    key && { "Idempotency-Key": key },
  );
const balanceAt = ({ url }) => postJson(`${url}/rpc/bank/balance`, { id: "alice" });
const bankOn = (url, port = 0) => [
  ...SYNCPOINT,
  "start",
  BANK,
  "--store",
  url,
  "--data",
  temporaryFolder(),
  "--port",
  String(port),
];

describe.if(hasPostgres)("the PostgreSQL store", () => {
  const newDatabase = usePostgres();

  conformsAsStore(async () => {
    const { url } = await newDatabase();
    return () =>
      until(() =>
        PostgresStore.open(url, claim()).catch(
          (error) => error.code !== "STORE_IN_USE" && Promise.reject(error),
        ),
      );
  });

  test("a URL's application_name does not hide the owner's sessions from its successor", async () => {
    const url = new URL((await newDatabase()).url);
    url.searchParams.set("application_name", "mine");

    const driver = await loadDriver();
    const client = new driver.Client(configOf(driver, url.href, "ours"));

    await client.connect();
    const { rows } = await client.query("SHOW application_name").finally(() => client.end());

    expect(rows).toEqual([{ application_name: "ours" }]);
  });

  /** An owner, and a second process that waits as its standby. */
  async function pair() {
    const { url } = await newDatabase();
    const owner = await launch(bankOn(url));
    const port = freePort();
    const successor = launch(bankOn(url, port));
    const statusOf = (path) =>
      fetch(`http://127.0.0.1:${port}${path}`).then(
        ({ status }) => status,
        () => undefined,
      );

    await until(async () => (await statusOf("/health")) === 200);
    expect(await statusOf("/ready")).toBe(503);

    return { owner, successor };
  }

  test("a standby takes over after SIGKILL, with every acknowledged commit", async () => {
    const { owner, successor } = await pair();
    const keys = Array.from({ length: 200 }, (_, index) => `key-${index}`);
    const sent = keys.map((key) => transfer(owner, key).catch(() => undefined));

    await sent[20];
    await owner.end("SIGKILL");

    const first = await Promise.all(sent);
    const standby = await successor;
    const again = await Promise.all(keys.map((key) => transfer(standby, key)));

    for (const [index, answer] of first.entries()) if (answer) expect(again[index]).toEqual(answer);
    expect((await balanceAt(standby)).body).toEqual({ balance: 800 });
  });

  test("an owner that was frozen past a takeover commits nothing and answers nothing", async () => {
    const { owner, successor } = await pair();

    await transfer(owner);
    owner.child.kill("SIGSTOP");
    const late = [transfer(owner), balanceAt(owner)].map((answer) =>
      answer.catch(() => ({ status: 503 })),
    );

    const standby = await successor;
    await transfer(standby);
    owner.child.kill("SIGCONT");

    expect((await Promise.all(late)).map(({ status }) => status)).toEqual([503, 503]);
    expect(await owner.child.exited).toBe(1);
    expect((await balanceAt(standby)).body).toEqual({ balance: 998 });
  });

  test("a read from the cache needs the store's word, even if no one has told the owner", async () => {
    const { url, query } = await newDatabase();
    const rows = tam("rows");
    const app = spp("app", {
      services: { put: (_, ctx) => rows.write(ctx, 1, 1), get: (_, ctx) => rows.read(ctx, 1) },
    });
    const store = await PostgresStore.open(url, claim());
    store.onLost = undefined;

    const { node } = await startNode({ groups: [app], tables: [rows] }, { store });
    await node.call(app, "put");
    await query("SELECT pg_terminate_backend(pid, 5000) FROM pg_locks WHERE locktype = 'advisory'");

    expect(await failureOf(node.call(app, "get"))).toMatchObject({ code: "STORE_FAILED" });
  });

  test("nodes with different ids share a database, and a newer format is refused", async () => {
    const { url, query } = await newDatabase();

    for (const store of await Promise.all([
      PostgresStore.open(url, claim("a")),
      PostgresStore.open(url, claim("b")),
    ]))
      await store.close();
    await query("UPDATE syncpoint.format SET version = 99");

    expect(await failureOf(PostgresStore.open(url, claim()))).toMatchObject({
      code: "STORE_TOO_NEW",
    });
  });

  test("a server that cannot be reached is named, and its password is not", async () => {
    const { status, stderr } = await run(
      bankOn(`postgres://me:swordfish@127.0.0.1:${freePort()}/bank`),
    );

    expect(status).toBe(1);
    expect(stderr).toContain("Cannot use postgres://127.0.0.1");
    expect(stderr).not.toContain("swordfish");
  });

  test("data moves there and back, and the copy that is left behind does not start", async () => {
    const { url } = await newDatabase();
    const data = temporaryFolder();
    const inFolder = [...SYNCPOINT, "start", BANK, "--data", data, "--port", "0"];
    const move = (from, to) => run([...SYNCPOINT, "move", from, to]);

    let node = await launch(inFolder);
    const first = await transfer(node, "first");
    await node.end("SIGKILL");

    expect((await move(data, url)).status).toBe(0);
    expect((await run(inFolder)).stderr).toContain("has been moved");

    node = await launch(bankOn(url));
    expect(await transfer(node, "first")).toEqual(first);
    await transfer(node);
    expect((await move(url, data)).stderr).toContain("Stop it first");
    await node.end();

    expect((await move(url, data)).status).toBe(0);
    expect((await balanceAt(await launch(inFolder))).body).toEqual({ balance: 998 });
  });
});
