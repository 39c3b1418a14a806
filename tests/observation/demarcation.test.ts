import { expect, test } from "bun:test";
import { accounts, startShop } from "./fixture.ts";

test("a handler's reads are counted after it has committed by itself", async () => {
  const { act, stats } = await startShop();

  await act(async (ctx) => {
    await accounts.read(ctx, "ann");
    await ctx.commit();
    await accounts.read(ctx, "bob");
  });

  expect((await stats("desk/run"))[55]).toMatchObject({ count: 1, maximum: 2 });
});
