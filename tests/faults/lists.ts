// The system under trial. A transaction reads some lists and appends its id to others.
import { defineSystem, spp, tam } from "syncpoint";
import { Idempotency } from "../../actors/node/idempotency.ts";
import { LockTable } from "../../storage/locks/lock-table.ts";
import { SqliteFile } from "../../storage/sqlite/sqlite-file.ts";
import { SqliteStore } from "../../storage/sqlite/sqlite-store.ts";

// Each of these takes one safeguard out, to show that the trials would notice.
const sabotage = {
  sync() {
    const { append } = SqliteStore.prototype;
    const { prepare } = SqliteFile.prototype;

    SqliteFile.prototype.prepare = function (statement) {
      sabotage.journal ??= this;
      return prepare.call(this, statement);
    };
    SqliteStore.prototype.append = function (...args) {
      sabotage.journal.prepare({ toSQL: () => ({ sql: "PRAGMA synchronous = OFF" }) }).run();
      return append.apply(this, args);
    };
  },
  locks() {
    LockTable.prototype.lockKey = () => undefined;
  },
  idempotency() {
    const { once } = Idempotency.prototype;

    Idempotency.prototype.once = function (request, ...rest) {
      return once.call(this, { ...request, key: undefined }, ...rest);
    };
  },
};

sabotage[process.env.SABOTAGE]?.();

const lists = tam("lists");

/** Its records make a backup take a while. */
const ballast = tam("ballast");

const app = spp("app", {
  services: {
    async run({ id, steps }, ctx) {
      const seen = [];

      for (const { key, isAppend } of steps) {
        const list = (await lists.read(ctx, key)) ?? [];

        await new Promise(setImmediate);
        if (isAppend) await lists.write(ctx, key, [...list, id]);
        seen.push(list);
      }

      return seen;
    },
    dump: (_, ctx) => Array.fromAsync(lists.scan(ctx)),
    async fill(count, ctx) {
      for (let key = 0; key < count; key++) await ballast.write(ctx, key, "x".repeat(900));
    },
    weigh: async (_, ctx) => (await Array.fromAsync(ballast.scan(ctx))).length,
  },
});

// So small that checkpoints run all the time.
export default defineSystem({
  groups: [app],
  tables: [lists, ballast],
  limits: { checkpointBytes: 20_000 },
});
