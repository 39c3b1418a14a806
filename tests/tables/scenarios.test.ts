// The situations of chapter 7 of the OpenTP1 reference, each with a story of our own.
import { expect, test } from "bun:test";
import { dam, mhp, ServiceFailure, spp, tam, terminal } from "syncpoint";
import { startNode } from "../support/nodes.ts";
import { until } from "../support/waiting.ts";

test("7.1: a control block steers writes round the rest of a file", async () => {
  const readings = dam("readings", { blockSize: 1, blocks: 4 });
  const station = spp("station", {
    services: {
      async record(degrees, ctx) {
        const [newest] = await readings.read(ctx, 0, { lock: "update" });
        const slot = (newest % (readings.blocks - 1)) + 1;

        await readings.write(ctx, slot, Uint8Array.of(degrees));
        await readings.rewrite(ctx, 0, Uint8Array.of(slot));
        if (degrees > 60) throw new ServiceFailure("BROKEN_SENSOR");
      },
      dump: async (_, ctx) => (await readings.readRange(ctx, 0, 4)).map(([byte]) => byte),
    },
  });
  const { post } = await startNode({ groups: [station], tables: [readings] });

  for (const degrees of [11, 12, 99, 13, 14]) await post("/rpc/station/record", degrees);

  expect((await post("/rpc/station/dump")).body).toEqual([1, 14, 12, 13]);
});

test("7.2: a service rewrites, replaces, cancels a read and deletes, all or nothing", async () => {
  const rooms = tam("rooms");
  const hotel = spp("hotel", {
    services: {
      open: (numbers, ctx) =>
        rooms.insertMany(
          ctx,
          numbers.map((key) => ({ key, value: { guests: [] } })),
        ),
      async arrive({ guest, closing }, ctx) {
        const { guests } = await rooms.read(ctx, 101, { lock: "update" });

        await rooms.rewrite(ctx, 101, { guests: [...guests, guest] });
        await rooms.replace(ctx, 102, { guests: [`${guest}'s driver`] });

        await rooms.read(ctx, 103, { lock: "update" });
        await rooms.cancelRead(ctx, 103);

        if (!(await rooms.delete(ctx, closing))) throw new ServiceFailure("NO_SUCH_ROOM");
      },
      list: (_, ctx) => Array.fromAsync(rooms.scan(ctx), (it) => [it.key, ...it.value.guests]),
    },
  });
  const { post } = await startNode({ groups: [hotel], tables: [rooms] });

  await post("/rpc/hotel/open", [101, 102, 103, 104]);

  expect((await post("/rpc/hotel/arrive", { guest: "Ada", closing: 104 })).status).toBe(200);
  expect((await post("/rpc/hotel/arrive", { guest: "Bo", closing: 104 })).status).toBe(422);
  expect((await post("/rpc/hotel/list")).body).toEqual([
    [101, "Ada"],
    [102, "Ada's driver"],
    [103],
  ]);
});

test("7.3: an application starts another and replies, or after a rollback does neither", async () => {
  const parcels = tam("parcels");
  const depot = mhp("depot", {
    applications: {
      accept: {
        type: "ans",
        async handler({ id, kilos }, ctx) {
          await parcels.insert(ctx, id, { kilos, from: ctx.message.terminal });
          ctx.enqueue("label", id);

          if (kilos > 30) throw new ServiceFailure("TOO_HEAVY");
          return { accepted: id };
        },
      },
      label: {
        type: "noans",
        handler: async (id, ctx) => ctx.send("printer", { id, ...(await parcels.read(ctx, id)) }),
      },
    },
  });
  const terminals = [terminal("desk"), terminal("printer")];
  const { post, outputs } = await startNode({ groups: [depot], tables: [parcels], terminals });
  const hand = (parcel) => post("/mcf/accept", parcel, { "Syncpoint-Terminal": "desk" });

  expect((await hand({ id: 1, kilos: 45 })).status).toBe(422);
  expect((await hand({ id: 2, kilos: 3 })).body).toEqual({ accepted: 2 });

  await until(async () => (await outputs("printer")).length > 0);
  expect(await outputs("printer")).toEqual([
    { sequence: 1, body: { id: 2, kilos: 3, from: "desk" } },
  ]);
});
