import { describe, expect, test } from "bun:test";
import { mhp, service, spp, tam, terminal } from "syncpoint";
import { z } from "zod";
import bank from "../../examples/bank/app.ts";
import { startNode } from "../support/nodes.ts";
import { needs } from "../support/tools.ts";
import { gate, until } from "../support/waiting.ts";
import { useBrowser } from "./browser.ts";

const token = "t".repeat(32);
const PASSWORD = "correct horse battery";
const MARKUP = "<script>document.title = 'run'</script><img src=x onerror=alert(1)>";
const TRANSFER = { from: "alice", to: "bob", amount: 25 };

const notes = tam("notes");

const Order = z.object({
  sku: z.string().describe(MARKUP),
  quantity: z.int(),
  size: z.enum(["S", "M"]),
  isGift: z.boolean().optional(),
  address: z.object({ zip: z.string() }).optional(),
  tags: z.array(z.string()).default([]),
});

/** The bank, and a desk whose application fails until it is mended. */
async function startBank(options = {}) {
  const desk = { isMended: false, hog: gate() };

  const note = {
    type: "noans",
    retry: { attempts: 1 },
    async handler(text, ctx) {
      if (!desk.isMended) throw new Error(`Cannot file ${text}`);
      await notes.write(ctx, text, { [text]: text });
    },
  };

  const services = {
    order: service({ input: Order, handler: (order) => order }),
    put: async (entries, ctx) => {
      for (const [key, value] of entries) await notes.write(ctx, key, value);
    },
    hog: async (_, ctx) => {
      await notes.write(ctx, "hot", 1);
      await desk.hog.pass();
    },
  };

  const groups = [mhp("desk", { applications: { note } }), spp("shop", { services })];
  const started = await startNode(
    {
      groups: [...bank.groups, ...groups],
      tables: [...bank.tables, notes],
      terminals: [terminal("audit")],
    },
    { adminToken: token, ...options },
  );

  return { ...started, desk, url: started.node.url };
}

describe.if(needs("chromium", "chromium"))("the console", () => {
  const visit = useBrowser();

  test("logs in, watches a transfer, replays a dead letter and shows markup as text", async () => {
    const { node, url, clock, desk } = await startBank();
    const { page, sees, press, open, region, expectNoFaults } = await visit(url);

    await node.admin("users.create", { name: "ada", password: PASSWORD, roles: ["node:operator"] });
    await page.getByLabel("Name").fill("ada");
    await page.getByLabel("Password").fill("not her password");
    await press("Sign in");
    await sees("The name or the password is wrong.");

    await page.getByLabel("Password").fill(PASSWORD);
    await press("Sign in");
    await page.locator(".tiles .card", { hasText: /^Committed\d/ }).waitFor();

    await node.send("transfer", TRANSFER);
    await clock.advance(2000);
    await region("Transactions per second").getByText("0.5", { exact: true }).waitFor();
    await region("Latest transaction").getByText("books/record").waitFor();
    expect(await page.locator(".waterfall .label").allInnerTexts()).toEqual([
      "teller/transfer",
      "books/post",
      "books/post",
      "books/record",
      "commit",
      "sync",
    ]);

    await node.send("note", MARKUP);
    await open("Dead letters");
    await sees(`Cannot file ${MARKUP}`);

    desk.isMended = true;
    await press("Replay");
    await sees("There are no dead letters.");
    await until(async () => (await node.admin("tables.browse", { name: "notes" })).length > 0);
    expect((await node.admin("audit.list")).at(-1)).toMatchObject({
      action: "dead-letters.replay",
      by: "ada",
    });

    await open("Tables");
    await sees("{ balance: 975 }");
    await press("notes");
    await region("notes").waitFor();
    expect(await page.locator("td").first().innerText()).toBe(JSON.stringify(MARKUP));
    expect(await page.locator("main script, main img").count()).toBe(0);
    expect(await page.title()).toBe("Tables · Syncpoint");

    await press("Sign out");
    await sees("Sign in to the console");
    expect(await node.admin("tokens.list")).toEqual([]);
    expectNoFaults();
  });

  test("offers a viewer no data and no action, and leaves when the token is revoked", async () => {
    const { node, url } = await startBank();
    const clerk = await node.admin("tokens.create", { name: "clerk", roles: ["clerk"] });
    const viewer = await node.admin("tokens.create", { name: "wall", roles: ["node:viewer"] });
    const { page, sees, press, open } = await visit(url);

    await page.getByLabel("Token").fill(clerk.token);
    await press("Use token");
    await sees("lacks the role node:viewer");

    await page.getByLabel("Token").fill(viewer.token);
    await press("Use token");
    await open("Actors");
    await page.reload();
    await sees("teller");
    expect(await page.getByRole("link", { name: /Tables|Dead letters/ }).count()).toBe(0);
    expect(await page.getByRole("button").allInnerTexts()).toEqual(["Sign out"]);

    await node.admin("tokens.revoke", { id: viewer.id });
    await sees("The token is wrong, expired or revoked.");
    expect(await page.evaluate(() => sessionStorage.length)).toBe(0);
  });

  test("shows who waits for whom, rolls the holder back, and draws the lock wait", async () => {
    const { node, url, desk } = await startBank();
    const hog = node.call("shop", "hog").catch((error) => error.code);
    await desk.hog.reached;
    const put = node.call("shop", "put", [["hot", 2]]);

    const { page, sees, press, region } = await visit(url, { token, view: "transactions" });
    await sees("waiting for a lock");

    page.once("dialog", (dialog) => dialog.accept());
    await press("Roll back");
    expect([await hog, await put]).toEqual(["DCTRNER_ROLLBACK", undefined]);

    await press(/shop\/put/);
    await region("Waterfall").getByText("lock on notes").waitFor();
    await press("Failed");
    await region("Waterfall").getByText("rolled back").waitFor();
    desk.hog.open();
  });

  test("builds a request from a schema", async () => {
    const { url } = await startBank();
    const { page, sees, press, expectNoFaults } = await visit(url, { token, view: "try" });
    const fill = (label, text) => page.getByLabel(label, { exact: true }).fill(text);

    await press("shop/order");
    await sees(MARKUP);
    await fill("sku", "007");
    await fill("quantity", "1,5");
    await page.getByLabel("size").selectOption("M");
    await press("Send");
    await sees("quantity must be a number");

    await fill("quantity", "9007199254740993");
    await press("Send");
    await sees("would lose digits");

    await fill("quantity", "2");
    await press("Send");
    await sees('{ sku: "007", quantity: 2, size: "M", tags: [] }');

    await page.getByLabel("isGift").selectOption("false");
    await fill("zip", "01234");
    await fill("tags", '["a"]');
    await press("Send");
    await sees('isGift: false, address: { zip: "01234" }, tags: ["a"]');

    await press("bank/total");
    await press("Send");
    await sees("{ total: 2000 }");
    expect(await page.getByText("books/post").count()).toBe(0);
    expectNoFaults();
  });

  test("pages through big integer keys and large records without missing one", async () => {
    const { node, url } = await startBank();
    const keys = Array.from({ length: 40 }, (_, index) => 2n ** 62n + BigInt(index));

    for (const [index, key] of keys.entries()) {
      await node.call("shop", "put", [[key, new Uint8Array(index < 20 ? 1_000_000 : 1)]]);
    }

    const { page, sees, press } = await visit(url, { token, view: "tables" });
    const shownKeys = () => page.locator("td:first-child").allInnerTexts();
    const seen = [];

    await press("notes");

    for (let number = 1; seen.length < keys.length; number++) {
      if (number > 1) await press("Next");
      await sees(`Page ${number}`);
      seen.push(...(await shownKeys()));
    }

    expect(seen).toEqual(keys.map((key) => `${key}n`));
    expect(await page.getByRole("button", { name: "Next" }).isDisabled()).toBe(true);

    await page.getByLabel("From key").fill(`${keys[39]}n`);
    await page.keyboard.press("Enter");
    await page.getByText("Page").waitFor({ state: "detached" });
    expect(await shownKeys()).toEqual([`${keys[39]}n`]);
  });

  test("works from the keyboard", async () => {
    const { node, url } = await startBank();
    const { page, sees, region } = await visit(url, { token });
    const type = async (...keys) => {
      for (const key of keys) await page.keyboard.press(key);
    };

    await type("Tab", "Tab", "Tab", "Tab", "Enter");
    await sees("audit");
    await type("Tab", "Enter");
    await sees("Held audit.");
    expect(await node.admin("terminals.status", { name: "audit" })).toMatchObject({
      input: "held",
    });

    await type("Enter");
    await sees("Released audit.");

    await type("Shift+Tab", "Shift+Tab", "Shift+Tab", "Enter");
    await region("accounts").waitFor();
    await type("Tab", "ArrowDown");
    await region("counters").waitFor();
  });

  test("fits a narrow screen in the dark, and says when the node is gone", async () => {
    const { node, url } = await startBank();
    const screen = { viewport: { width: 360, height: 700 }, colorScheme: "dark" };

    await node.send("transfer", TRANSFER);
    await node.send("note", "x".repeat(500));

    const { page, sees, expectNoFaults } = await visit(url, { token, ...screen });
    const links = await page.getByRole("link").all();
    expect(links).toHaveLength(7);

    for (const link of links.toReversed()) {
      await link.click();
      await link.and(page.locator("[aria-current]")).waitFor();
      await page.locator("main .card").first().waitFor();
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
    }

    expect(await page.evaluate(() => getComputedStyle(document.body).backgroundColor)).toBe(
      "rgb(14, 17, 23)",
    );

    await node.stop();
    await sees("The node does not answer.");
    expectNoFaults();
  });

  test("says why there are no charts when statistics are off", async () => {
    const { url } = await startBank({ statistics: false });
    const { sees, region, expectNoFaults } = await visit(url, { token });

    await region("Charts")
      .getByText(/statistics/i)
      .waitFor();
    await sees("teller");
    expectNoFaults();
  });
});
