import { expect, test } from "bun:test";
import { tcpServer } from "syncpoint";
import { MemoryStore } from "../../storage/memory/memory-store.ts";
import { ans, copy, noans, rows, startOffice } from "../mcf/office.ts";
import { failureOf, until } from "../support/waiting.ts";

/** Too large to be handed to the dispatcher in memory, so it is read from its queue. */
const LARGE = "x".repeat(100_000);

/** A store that cannot read the space `broken`. */
class Unreadable extends MemoryStore {
  broken;
  isClosed = false;

  constructor(isAsync) {
    super();
    this.isAsync = isAsync;
  }

  get(space, key) {
    return space === this.broken ? this.#fail() : super.get(space, key);
  }

  scan(space, page) {
    return space === this.broken ? this.#fail() : super.scan(space, page);
  }

  close() {
    this.isClosed = true;
  }

  #fail() {
    const error = new Error("database disk image is malformed");
    if (this.isAsync) return Promise.reject(error);

    throw error;
  }
}

test.each([false, true])(
  "a failed read is not the handler's crash (async: %p)",
  async (isAsync) => {
    const store = new Unreadable(isAsync);
    const { post, logs } = await startOffice(
      {
        read: ans((_, ctx) => rows.read(ctx, 1)),
        scan: ans((_, ctx) => Array.fromAsync(rows.scan(ctx))),
      },
      { group: { crashLimit: { count: 1 } } },
      { store },
    );

    store.broken = "tam:rows";
    for (const name of ["read", "scan"]) {
      const { status, body } = await post(`/mcf/${name}`, null);
      expect([status, body.code]).toEqual([503, "STORE_UNREADABLE"]);
    }
    expect(logs.at(-1).error.message).toContain("malformed");

    store.broken = undefined;
    expect((await post("/mcf/scan", null)).body).toEqual([]);
  },
);

test("a message whose handler cannot read is kept, with the reason", async () => {
  const store = new Unreadable(true);
  const read = noans((_, ctx) => rows.read(ctx, 1), { retry: { backoffMs: 0 } });
  const { node, awaitDeadLetters } = await startOffice({ read }, {}, { store });

  store.broken = "tam:rows";
  await node.send("read");

  const [{ error, cause }] = await awaitDeadLetters(1);
  expect([error.code, cause]).toEqual(["STORE_UNREADABLE", "database disk image is malformed"]);
});

test.each(["mcf:ready", "mcf:timer-alarms"])("reading %s is tried again", async (space) => {
  const store = new Unreadable(true);
  const { run, clock, logs, awaitSent } = await startOffice({ copy: copy() }, {}, { store });

  await run((ctx) => ctx.enqueue("copy", LARGE, { delayMs: 10 }));
  store.broken = space;
  await clock.advance(10);
  await until(() => logs.some(({ message }) => message.endsWith("has failed.")));

  store.broken = undefined;
  await clock.advance(1000);
  expect(await awaitSent(1)).toEqual([LARGE]);
});

test("a queue that stays unreadable stops the node", async () => {
  const store = new Unreadable(false);
  const { node, clock } = await startOffice({ copy: copy() }, {}, { store });

  store.broken = "mcf:ready";
  await node.send("copy", LARGE);
  await clock.advance(60_000);

  expect((await node.stopped).message).toContain("restarts");
});

test("a start that fails at its last step lets go of the store", async () => {
  const store = new Unreadable(false);
  const connections = [tcpServer("door", { port: 0 })];

  store.broken = "mcf:connections";
  await failureOf(startOffice({}, { connections }, { store }));

  expect(store.isClosed).toBe(true);
});
