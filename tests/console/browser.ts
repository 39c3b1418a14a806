import { afterAll, beforeAll, expect } from "bun:test";
import { chromium } from "playwright-core";
import { afterTest } from "../support/cleanup.ts";

/** Keeps one Chromium for the enclosing `describe`, and gives the function that opens a console. */
export function useBrowser() {
  let browser;

  beforeAll(async () => {
    const args = ["--disable-background-networking"];
    browser = await chromium.launch({ executablePath: Bun.which("chromium"), args });
  }, 60_000);

  afterAll(() => browser?.close(), 60_000);

  return async function visit(url, { token, view = "", ...options } = {}) {
    const page = await browser.newPage(options);
    const faults = [];

    afterTest(() => page.close());
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("request", (it) => it.url().startsWith(url) || faults.push(it.url()));

    // A breach of the policy is only logged. So is a refusal by the node, which some tests want.
    page.on(
      "console",
      (it) => /^Failed to load resource/.test(it.text()) || faults.push(it.text()),
    );

    await page.goto(`${url}/console#${view}`);

    if (token) {
      await page.getByLabel("Token").fill(token);
      await page.keyboard.press("Enter");
      await page.getByRole("navigation").waitFor();
    }

    return {
      page,
      sees: (text) => page.getByText(text).first().waitFor(),
      press: (name) => page.getByRole("button", { name }).first().click(),
      open: (name) => page.getByRole("link", { name }).click(),
      region: (name) => page.getByRole("region", { name, exact: true }),
      expectNoFaults: () => expect(faults).toEqual([]),
    };
  };
}
