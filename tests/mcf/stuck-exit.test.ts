import { expect, test } from "bun:test";
import { terminal } from "syncpoint";
import { failureOf, gate } from "../support/waiting.ts";
import { ans, startOffice } from "./office.ts";

test("an editInput that never returns costs its own message only", async () => {
  const stuck = gate();
  const editInput = ({ body }) => (body === "stuck" ? stuck.pass() : {});
  const { from, clock } = await startOffice(
    { echo: ans((body) => body) },
    { terminals: [terminal("pos", { editInput })] },
  );
  const failure = failureOf(from("pos", "echo", "stuck"));

  await stuck.reached;
  await clock.advance(30_000);

  expect((await failure).code).toBe("DCRPCER_TIMED_OUT");
  expect(await from("pos", "echo", "next")).toBe("next");
});
