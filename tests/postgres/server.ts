import { afterAll, beforeAll } from "bun:test";
import pg from "pg";
import { afterTest, takeCleanUp } from "../support/cleanup.ts";
import { postgresProgram, startPostgres } from "../support/postgres.ts";
import { needs } from "../support/tools.ts";

export const hasPostgres = needs("postgresql", postgresProgram("initdb"));

/** One server for the enclosing `describe`. The function returned makes an empty database on it. */
export function usePostgres(settings = { max_prepared_transactions: 100 }) {
  let server;
  let stop;
  let count = 0;

  beforeAll(async () => {
    server = await startPostgres({ fsync: "off", ...settings });
    stop = takeCleanUp();
  });
  afterAll(() => stop());

  return async () => {
    const name = `test${++count}`;
    const url = server.url.replace(/postgres$/, name);

    await queryOnce(server.url, `CREATE DATABASE ${name}`);
    return { ...server, url, query: (sql) => queryOnce(url, sql) };
  };
}

export async function connect(url) {
  const client = new pg.Client(url).on("error", () => {});

  await client.connect();
  afterTest(() => client.end());
  return client;
}

async function queryOnce(url, sql) {
  const client = new pg.Client(url);
  await client.connect();

  try {
    return (await client.query(sql)).rows;
  } finally {
    await client.end();
  }
}
