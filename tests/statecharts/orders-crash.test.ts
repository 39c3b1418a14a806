import { expect, test } from "bun:test";
import { join } from "node:path";
import { ROOT, temporaryFolder } from "../support/folders.ts";
import { launch, postJson, run, SYNCPOINT } from "../support/processes.ts";

const ORDERS = join(ROOT, "examples/orders/app.ts");
const flags = (data) => ["--port", "0", "--data", data];

test("an order that waits on its timeout survives SIGKILL, and its stock is released once", async () => {
  const command = [...SYNCPOINT, "start", ORDERS, ...flags(temporaryFolder())];
  const begin = () => launch(command, { env: { ORDERS_PAYMENT_MS: "2000" } });
  const kettles = async () => (await postJson(`${node.url}/rpc/shop/products`, null)).body[0];
  const states = async (query) => {
    const response = await fetch(`${node.url}/terminals/customer-ann/messages?${query}`);
    return (await response.json()).messages.map(({ body }) => body.state);
  };

  let node = await begin();
  const order = { type: "place", id: "o-1", customer: "ann", sku: "kettle", quantity: 2 };

  expect((await postJson(`${node.url}/mcf/order`, order)).body.state).toBe("unpaid");
  expect(await kettles()).toMatchObject({ sku: "kettle", available: 1 });
  await node.end("SIGKILL");

  node = await begin();
  expect(await states("after=1&waitMs=15000")).toEqual(["expired"]);
  await node.end("SIGKILL");

  node = await begin();
  expect((await postJson(`${node.url}/mcf/order`, { type: "cancel", id: "o-1" })).status).toBe(422);
  expect(await states("")).toEqual(["unpaid", "expired"]);
  expect((await kettles()).available).toBe(3);
});

test("a binary built from the example carries its page", async () => {
  const folder = temporaryFolder();
  const binary = join(folder, "orders");

  expect((await run([...SYNCPOINT, "build", ORDERS, "--outfile", binary])).status).toBe(0);
  const { url } = await launch([binary, "start", ...flags(join(folder, "data"))], { cwd: folder });

  expect(await (await fetch(url)).text()).toContain("<h1>Tea shop</h1>");
  expect(await (await fetch(`${url}/page.js`)).text()).toContain("Awaiting payment");
});
