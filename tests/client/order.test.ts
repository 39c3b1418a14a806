import { expect, test } from "bun:test";
import { ans, copy, noans, startOffice } from "../mcf/office.ts";
import { failureOf, gate, settle } from "../support/waiting.ts";
import { connect, take } from "./connect.ts";

test("a stop that refuses a terminal's message takes none of its later ones", async () => {
  const slow = gate();
  const { node, from } = await startOffice({
    slow: noans(slow.pass),
    ask: ans(() => 1),
    copy: copy(),
  });

  await from("pos-1", "slow");
  const failures = ["ask", "copy"].map((name) => failureOf(from("pos-1", name)));

  await settle();
  const stopped = node.stop();

  for (const failure of failures) expect((await failure).code).toBe("DCRPCER_OLTF_NOT_UP");
  slow.open();
  await stopped;
});

test("a terminal can answer the handler whose reply it awaits", async () => {
  const pay = ans((_, ctx) => ctx.exchange("pos-1", "Your PIN?"));
  const { node } = await startOffice({ pay, copy: copy() });
  const till = connect(node.url, { transport: "websocket" }).terminal("pos-1");
  const paid = till.send("pay");

  expect(await take(till, 1)).toMatchObject([{ body: "Your PIN?" }]);
  await till.send("copy", 1234);

  expect(await paid).toBe(1234);
});
