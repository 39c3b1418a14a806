import { defineSystem, spp, tam } from "syncpoint";
import { parseRecord } from "syncpoint/records";
import { X_C_TYPE, X_COMMON } from "syncpoint/xopen";
import { startNode } from "../support/nodes.ts";

export const entry = X_COMMON(parseRecord("X_COMMON entry { char account[8]; long amount; };"));
export const notice = X_C_TYPE(parseRecord("X_C_TYPE notice { str text[24]; };"));

export const balances = tam("balances");

export async function add(ctx, { account, amount }) {
  const balance = ((await balances.read(ctx, account, { lock: "update" })) ?? 0) + amount;

  await balances.write(ctx, account, balance);
  return balance;
}

/** Starts the groups, with ways to run a function as a plain handler, in a transaction or with none. */
export async function startWith(groups, options = {}) {
  const programs = [];
  const handler = (index, ctx) => programs[index](ctx);
  const driver = spp("driver", {
    services: { inside: handler, bare: { transaction: "none", handler } },
  });
  const started = await startNode(
    defineSystem({ groups: [...groups, driver], tables: [balances], ...options }),
  );
  const runAs = (service) => (program) =>
    started.node.call("driver", service, programs.push(program) - 1);
  const inside = runAs("inside");

  return {
    ...started,
    inside,
    bare: runAs("bare"),
    balanceOf: (account) => inside(async (ctx) => (await balances.read(ctx, account)) ?? 0),
  };
}

/** The error of a function that throws or rejects. */
export async function errorOf(work) {
  try {
    await work();
  } catch (error) {
    return error;
  }

  throw new Error("Expected an error.");
}

export const codeOf = async (work) => (await errorOf(work)).code;
