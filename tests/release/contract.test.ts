// What a program may rely on. After adding to it, run this with SYNCPOINT_RECORD=1.
import { expect, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { operationTable } from "../../actors/operations/operation-table.ts";
import { createProgram } from "../../admin/command/main.ts";
import manifest from "../../package.json";
import { errorCodes } from "../../protocol/errors/error-codes.ts";
import { startNode } from "../support/nodes.ts";
import recorded from "./contract.json";
import { exportedTypes } from "./exported-types.ts";

const ROUTES = [
  "POST /rpc/group/service",
  "POST /mcf/application",
  "GET /terminals/name/messages",
  "POST /terminals/name/ack",
  "GET /ws",
  "GET /health",
  "GET /ready",
  "GET /metrics",
  "GET /openapi.json",
  "GET /console",
  "GET /admin",
  "POST /auth/login",
  "POST /auth/logout",
  "POST /auth/password",
  "GET /auth/caller",
];

function commandsOf(command, path = []) {
  const own = [
    ...command.registeredArguments.map((it) => `<${it.name()}>`),
    ...command.options.map((it) => it.long),
  ];
  return [
    [...path, command.name(), ...own].join(" "),
    ...command.commands.flatMap((it) => commandsOf(it, [...path, command.name()])),
  ];
}

async function present() {
  const entries = await Promise.all(
    Object.keys(manifest.exports).map(async (path) => [
      `syncpoint${path.slice(1)}`,
      Object.keys(await import(`syncpoint${path.slice(1)}`)).sort(),
    ]),
  );

  return {
    ...Object.fromEntries(entries),
    ...(await exportedTypes()),
    commands: commandsOf(createProgram()),
    operations: Object.entries(operationTable).map(
      ([name, { input = {} }]) => `${name}(${Object.keys(input)})`,
    ),
    errors: Object.keys(errorCodes).sort(),
  };
}

test("the names, types, flags and operations are those that are recorded", async () => {
  const contract = await present();

  if (process.env.SYNCPOINT_RECORD)
    writeFileSync(join(import.meta.dirname, "contract.json"), JSON.stringify(contract, null, 2));
  expect(contract).toEqual(recorded);
});

test.each(ROUTES)("%s is a route", async (route) => {
  const [method, path] = route.split(" ");
  const { node } = await startNode({ groups: [] });
  const response = await node.fetch(path, { method });

  expect(response.ok ? "" : (await response.json()).code).not.toMatch(
    /NO_SUCH_ROUTE|METHOD_NOT_ALLOWED/,
  );
});
