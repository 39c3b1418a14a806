const APP = `import { application, defineSystem, mhp, ServiceFailure, service, spp, tam, terminal } from "syncpoint";
import { z } from "zod";

const stock = tam<{ count: number }, string>("stock");

const Line = z.object({ item: z.string().min(1).max(64), count: z.int().min(1) });

export const warehouse = spp("warehouse", {
  services: {
    receive: service({
      input: Line,
      handler: ({ item, count }, ctx) =>
        stock.update(ctx, item, (held) => ({ count: (held?.count ?? 0) + count })),
    }),

    take: service({
      input: Line,
      async handler({ item, count }, ctx) {
        const held = (await stock.read(ctx, item, { lock: "update" }))?.count ?? 0;
        if (held < count) throw new ServiceFailure("OUT_OF_STOCK", { item, held });

        await stock.write(ctx, item, { count: held - count });
      },
    }),
  },
});

const shop = mhp("shop", {
  applications: {
    order: application({
      type: "ans",
      input: z.array(Line).min(1),
      async handler(lines, ctx) {
        // If one line is short, the others are put back and nothing is shipped.
        for (const line of lines) await ctx.call(warehouse, "take", line);

        ctx.send("shipping", lines);
        return { shipped: lines.length };
      },
    }),
  },
});

export default defineSystem({
  groups: [warehouse, shop],
  tables: [stock],
  terminals: [terminal("shipping")],
});
`;

const TEST = `import { expect, test } from "bun:test";
import { startTest } from "syncpoint/testing";
import system, { warehouse } from "./app.ts";

test("an order ships whole or not at all", async () => {
  await using app = await startTest(system);
  const tea = { item: "tea", count: 2 };

  await app.call(warehouse, "receive", tea);

  const tooMuch = await app.send("order", [tea, { item: "cups", count: 1 }]).catch((error) => error);
  expect(tooMuch).toMatchObject({ code: "OUT_OF_STOCK" });

  await app.send("order", [tea]);
  expect(await app.outputs("shipping")).toEqual([[tea]]);
});
`;

const USAGE = `Run \`bun install\`, then \`bun test\` or \`bun run dev\`. In a second terminal:

\`\`\`sh
bunx syncpoint call warehouse receive '{"item": "tea", "count": 10}'
bunx syncpoint send order '[{"item": "tea", "count": 2}]'
bunx syncpoint tail shipping
bunx syncpoint status
\`\`\`

\`bun run build\` makes one binary that holds the system and the monitor.
`;

/** The files of a new project, by name, besides its manifest. */
export function projectFiles(name: string): Record<string, string> {
  const compilerOptions = {
    target: "ESNext",
    module: "NodeNext",
    types: ["bun"],
    strict: true,
    allowImportingTsExtensions: true,
    resolveJsonModule: true,
    skipLibCheck: true,
    noEmit: true,
  };

  return {
    "tsconfig.json": `${JSON.stringify({ compilerOptions }, null, 2)}\n`,
    "README.md": `# ${name}\n\n${USAGE}`,
    "app.ts": APP,
    "app.test.ts": TEST,
  };
}
