import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { chromium } from "playwright-core";
import { startTest } from "syncpoint/testing";
import system from "../../examples/orders/app.ts";
import { PACKING_MS, PAYMENT_MS } from "../../examples/orders/order-machine.ts";
import { afterTest } from "../support/cleanup.ts";
import { needs } from "../support/tools.ts";

describe.if(needs("chromium", "chromium"))("the page of the orders example", () => {
  let browser;

  beforeAll(async () => {
    const args = ["--disable-background-networking"];
    browser = await chromium.launch({ executablePath: Bun.which("chromium"), args });
  }, 60_000);

  afterAll(() => browser?.close());

  async function visit() {
    const app = await startTest(system, { now: Date.now() });
    const page = await browser.newPage();
    const errors = [];

    afterTest(() => app.stop());
    afterTest(() => page.close());
    page.on("pageerror", (error) => errors.push(error));
    await page.goto(app.url);

    const kettle = page.locator("#product-kettle");
    const sees = (text) => page.getByText(text, { exact: true }).waitFor();
    const order = async (quantity) => {
      await kettle.getByLabel("Quantity").fill(String(quantity));
      await kettle.getByRole("button", { name: "Order" }).click();
    };

    return { app, page, errors, sees, order };
  }

  test("follows an order from its placing to its shipping, through a reload", async () => {
    const { app, page, errors, sees, order } = await visit();

    await order(2);
    await Promise.all([sees("Awaiting payment"), sees("1 available"), sees("€128.00")]);

    await page.reload();
    await page.getByRole("button", { name: "Pay" }).click();
    await sees("Paid, being packed");

    await app.advance(PACKING_MS);
    await page.locator("[data-state=shipped]").waitFor();

    expect(await page.locator("#orders > li").count()).toBe(1);
    expect(await page.getByRole("button", { name: "Pay" }).count()).toBe(0);
    expect(errors).toEqual([]);
  });

  test("shows by itself an order that ran out of time while the node was down", async () => {
    const { app, errors, sees, order } = await visit();

    await order(3);
    await Promise.all([sees("Awaiting payment"), sees("Sold out")]);

    await app.crash();
    await app.advance(PAYMENT_MS);
    await app.restart();

    await Promise.all([sees("Not paid in time, stock released"), sees("3 available")]);
    expect(errors).toEqual([]);
  });

  test("tells of a lack of stock, and cancels an order", async () => {
    const { page, sees, order } = await visit();

    await order(4);
    await sees("There are not that many left.");
    expect(await page.locator("#orders > li").count()).toBe(0);

    await order(1);
    await sees("2 available");
    await page.getByRole("button", { name: "Cancel" }).click();
    await Promise.all([sees("Cancelled, stock released"), sees("3 available")]);
  });
});
