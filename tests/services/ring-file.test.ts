/** The manual's chapter 7.1: a SUP begins a transaction and calls a service that keeps a DAM file. */
import { expect, test } from "bun:test";
import { dam, spp, sup } from "syncpoint";
import { temporaryFolder } from "../support/folders.ts";
import { startNode } from "../support/nodes.ts";
import { codeOf } from "./ledger.ts";

/** Block 0 says which block was written last. The others hold notes, and are used round and round. */
const ring = dam("ring", { blockSize: 504, blocks: 4 });

const notes = spp("notes", {
  services: {
    async append(text, ctx) {
      const [last] = await ring.read(ctx, 0, { lock: "update" });
      const next = (last % (ring.blocks - 1)) + 1;

      await ring.write(ctx, next, new TextEncoder().encode(text));
      await ring.write(ctx, 0, Uint8Array.of(next));
      return next;
    },
    async list(_, ctx) {
      const blocks = await Promise.all([1, 2, 3].map((block) => ring.read(ctx, block)));
      return blocks.map((bytes) => new TextDecoder().decode(bytes).replaceAll("\0", ""));
    },
  },
});

/** Starts a node whose SUP appends each batch in a transaction, and waits for the outcomes. */
async function runBatches(batches, options, limits = {}) {
  const finished = Promise.withResolvers();

  const loader = sup("loader", {
    async main(ctx) {
      const outcomes = [];

      for (const batch of batches) {
        await ctx.begin();
        for (const text of batch) await codeOf(ctx.call(notes, "append", text));
        outcomes.push(await codeOf(ctx.commit({ chained: false })));
      }

      finished.resolve(outcomes);
    },
  });

  const { node } = await startNode({ groups: [loader, notes], tables: [ring], limits }, options);
  return { node, outcomes: await finished.promise };
}

test("the notes go round the file, and carry on after a restart", async () => {
  const data = temporaryFolder();
  const first = await runBatches([["one", "two"]], { data });
  await first.node.stop();

  const { node } = await runBatches([["three"], ["four"]], { data });
  expect(await node.call(notes, "list")).toEqual(["four", "two", "three"]);
});

test("a note that does not fit takes its whole batch back, control block included", async () => {
  const { node, outcomes } = await runBatches([["lost", "x".repeat(505)], ["kept"]]);

  expect(outcomes).toEqual(["DCTRNER_ROLLBACK", "ok"]);
  expect(await node.call(notes, "list")).toEqual(["kept", "", ""]);
});

test("a batch that changes too many blocks is rolled back", async () => {
  const { node, outcomes } = await runBatches([["a", "b"], ["c"]], {}, { updatedBlocks: 2 });

  expect(outcomes).toEqual(["DCDAMER_JNLOV", "ok"]);
  expect(await node.call(notes, "list")).toEqual(["c", "", ""]);
});
