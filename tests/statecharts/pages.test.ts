import { expect, test } from "bun:test";
import { defineSystem } from "syncpoint";
import { startTest } from "syncpoint/testing";

const pages = {
  "/": () => new Response("home"),
  "/assets/*": ({ url }) => new Response(new URL(url).pathname),
  "/broken": () => Promise.reject(new Error("a secret")),
};

test("a system serves its pages beside the node's routes", async () => {
  await using app = await startTest(defineSystem({ groups: [], pages }));
  const text = async (path) => (await fetch(app.url + path)).text();

  expect([await text("/"), await text("/assets/a/b.js")]).toEqual(["home", "/assets/a/b.js"]);
  expect(await text("/health")).toContain("alive");
  expect(await text("/other")).toContain("NO_SUCH_ROUTE");
  expect(await text("/broken")).toContain("DCRPCER_SYSERR");
  expect(app.logs.at(-1).error.message).toBe("a secret");
});

test.each(["/*", "/ws", "/admin/x", "/:name", "index.html"])("the path %s is refused", (path) => {
  expect(() => defineSystem({ groups: [], pages: { [path]: pages["/"] } })).toThrow('"pages" must');
});
