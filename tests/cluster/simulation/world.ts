import { FrontDoor } from "../../../actors/node/front-door.ts";
import { Monitor } from "../../../actors/node/monitor.ts";
import { ManualClock } from "../../../actors/testing/manual-clock.ts";
import { decode, encode } from "../../../protocol/codec/msgpack.ts";
import { MemoryStore } from "../../../storage/memory/memory-store.ts";

const NEVER = new Promise(() => {});

/**
 * Real monitors on one manual clock, with a network and disks that a test commands.
 *
 * Each send, receipt, start of a write and end of a write is a step, and `onStep` may crash any
 * node there. `fate` gives the delay of each copy of a message that arrives: none for a loss.
 */
export class World {
  clock = new ManualClock();
  trace = [];
  logs = [];
  onStep = () => {};
  fate = () => [1];
  diskMs = () => 1;
  #plans;
  #disks = new Map();
  #lives = new Map();

  /** `plans` has `{ system, groups?, isOffline?, disk? }` for each node. */
  constructor(plans) {
    this.#plans = plans;
  }

  static async start(plans) {
    const world = new World(plans);

    await world.finish(Promise.all(Object.keys(plans).map((node) => world.start(node))));
    await world.clock.advance(5);
    return world;
  }

  monitor(node) {
    return this.#lives.get(node)?.monitor;
  }

  async start(node, plan = this.#plans[node]) {
    const life = { node, isAlive: true, death: Promise.withResolvers() };
    const log = (level, message, fields) => this.logs.push({ node, level, message, ...fields });

    this.#lives.set(node, life);
    life.death.promise.catch(() => {});
    life.monitor = await Monitor.start({
      system: plan.system,
      store: this.#storeOf(life, plan.disk),
      clock: this.#clockOf(life),
      log,
      membership: { node, groups: plan.groups, transport: this.#transportOf(life, plan.isOffline) },
    });
  }

  /** Nothing of that life runs again: not its timers, its writes or its messages. */
  crash(node) {
    const life = this.#lives.get(node);
    if (!life) return false;

    life.isAlive = false;
    life.death.reject(Object.assign(new Error(`${node} has crashed.`), { code: "CRASHED" }));
    this.trace.push(`crash ${node}`);
    return this.#lives.delete(node);
  }

  connect(node) {
    this.#lives.get(node).connect();
  }

  diskOf(node) {
    return this.#disks.get(node);
  }

  loseData(node) {
    this.#disks.delete(node);
  }

  /** Moves time on until `promise` has settled. */
  async finish(promise, limitMs = 120_000) {
    let isDone = false;
    const done = promise.finally(() => {
      isDone = true;
    });

    done.catch(() => {});
    await this.until(() => isDone, limitMs);
    return done;
  }

  async until(look, limitMs = 120_000) {
    const start = this.clock.elapsed();

    while (!(await look())) {
      const spentMs = this.clock.elapsed() - start;
      if (spentMs > limitMs) throw new Error(`It was not over within ${limitMs} ms.`);

      await this.clock.advance(1 + Math.floor(spentMs / 8));
    }
  }

  pause(durationMs) {
    return new Promise((resolve) => this.clock.setTimeout(resolve, durationMs));
  }

  async call(node, path, body, options = {}) {
    const [group, service] = path.split("/");
    const request = { group, service, body: encode(body), ...options };

    return decode(await this.#ask(node, (door) => door.call(request)));
  }

  async submit(node, application, body, options = {}) {
    const request = { application, body: encode(body), ...options };
    const receipt = await this.#ask(node, (door) => door.submit(request));

    return receipt.type === "reply" ? decode(receipt.body) : receipt;
  }

  async outputs(node, terminal) {
    const outputs = await this.monitor(node).mcf.outputs.read(terminal, 0, 1000);
    return outputs.map(({ body }) => decode(body));
  }

  /** What any node still has of transactions and messages that span nodes. */
  async leftovers() {
    const found = [];

    for (const node of Object.keys(this.#plans)) {
      const monitor = this.monitor(node);
      const left = monitor && [
        ...monitor.transactions.running,
        ...monitor.cluster.shares.all(),
        ...monitor.inDoubt.list(),
        ...monitor.decisions.unconfirmed(),
        ...(await monitor.cluster.outbox.backlog()),
      ];

      if (left?.length !== 0) found.push(node);
    }

    return found;
  }

  quiesce() {
    return this.until(async () => (await this.leftovers()).length === 0);
  }

  #ask(node, work) {
    const life = this.#lives.get(node);
    if (!life?.monitor) throw Object.assign(new Error(`${node} is down.`), { code: "DOWN" });

    return Promise.race([life.death.promise, work(new FrontDoor(life.monitor, "host"))]);
  }

  /** Gives whether the node has lived through the step. */
  #step(life, what) {
    if (!life.isAlive) return false;

    this.trace.push(`${this.clock.elapsed()} ${life.node} ${what}`);
    this.onStep(life.node, what);
    return life.isAlive;
  }

  #clockOf(life) {
    const { clock } = this;

    return {
      now: () => clock.now(),
      elapsed: () => clock.elapsed(),
      setTimeout: (callback, delayMs) =>
        clock.setTimeout(() => life.isAlive && callback(), delayMs),
      clearTimeout: (timer) => clock.clearTimeout(timer),
    };
  }

  #storeOf(life, firstDisk = new MemoryStore()) {
    const disk = this.#disks.get(life.node) ?? firstDisk;
    this.#disks.set(life.node, disk);

    return {
      recover: () => disk.recover(),
      get: (space, key) => disk.get(space, key),
      scan: (space, page) => disk.scan(space, page),
      fold: (batches, through) => (life.isAlive ? disk.fold(batches, through) : NEVER),
      close() {},
      append: async (sequence, batch) => {
        await this.pause(this.diskMs(life.node));
        if (!this.#step(life, "writes")) return NEVER;

        disk.append(sequence, batch);
        if (!this.#step(life, "has written")) return NEVER;
      },
    };
  }

  #transportOf(life, isOffline) {
    const carry = (to, bytes) => {
      const { type, name = type } = decode(bytes);

      for (const delayMs of this.fate({ from: life.node, to, name })) {
        this.clock.setTimeout(() => {
          const other = this.#lives.get(to);
          if (other?.listener && this.#step(other, `gets ${name}`)) other.listener.onMessage(bytes);
        }, delayMs);
      }

      this.#step(life, `has sent ${name} to ${to}`);
    };

    return {
      async open(_, listener) {
        life.onUndelivered = listener.onUndelivered;
        life.connect = () => {
          life.listener = listener;
          listener.onConnected();
        };

        if (!isOffline) life.connect();
      },
      send: (to, bytes, ticket) => {
        if (!life.isAlive) return;

        if (life.listener && this.#lives.get(to)?.listener) carry(to, bytes);
        else if (ticket) life.onUndelivered(ticket);
      },
      broadcast: (bytes) => {
        for (const to of [...this.#lives.keys()])
          if (life.isAlive && life.listener) carry(to, bytes);
      },
      async close() {
        life.listener = undefined;
      },
    };
  }
}
