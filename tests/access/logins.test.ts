import { expect, test } from "bun:test";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { exportJWK, generateKeyPair, SignJWT, UnsecuredJWT } from "jose";
import { afterTest } from "../support/cleanup.ts";
import { temporaryFolder } from "../support/folders.ts";
import { failureOf } from "../support/waiting.ts";
import { bearer, PASSWORD, RULES, startGuarded } from "./fixture.ts";

async function startWithUser(options) {
  const started = await startGuarded({ ...RULES, loginMs: 3_600_000 }, options);
  await started.node.admin("users.create", { name: "ann", password: PASSWORD, roles: ["teller"] });

  return {
    ...started,
    login: (password = PASSWORD, name = "ann") => started.post("/auth/login", { name, password }),
    use: async (token) => (await started.post("/rpc/bank/who", null, bearer(token))).status,
  };
}

test("a login lasts until it expires or logs out", async () => {
  const { node, clock, post, login, use } = await startWithUser();
  const [{ body: one }, { body: other }] = await Promise.all([login(), login()]);

  expect(one.caller).toEqual({ name: "ann", roles: ["teller"] });
  expect((await post("/auth/logout", null, bearer(one.token))).status).toBe(204);
  expect([await use(one.token), await use(other.token)]).toEqual([401, 200]);

  await clock.advance(3_600_000);
  expect(await use(other.token)).toBe(401);

  await clock.advance(60_000);
  expect(await node.admin("tokens.list")).toEqual([]);
});

test("a change of password or roles ends every login", async () => {
  const { node, post, login, use } = await startWithUser();
  const { token } = (await login()).body;
  const change = (newPassword) =>
    post("/auth/password", { name: "ann", password: PASSWORD, newPassword });

  expect([await use(token), (await change("short")).status]).toEqual([200, 400]);

  const fresh = (await change("a whole new secret")).body.token;
  expect([await use(token), await use(fresh), (await login()).status]).toEqual([401, 200, 401]);

  await node.admin("users.update", { name: "ann", roles: [] });
  expect(await use(fresh)).toBe(401);
  expect(await use((await login("a whole new secret")).body.token)).toBe(403);

  await node.admin("users.delete", { name: "ann" });
  expect(await node.admin("tokens.list")).toEqual([]);
});

test("failures are throttled, even when they come at once", async () => {
  const { clock, login } = await startWithUser();
  const guesses = await Promise.all(Array.from({ length: 8 }, (_, n) => login(`guess ${n}`)));

  expect(guesses.map(({ status }) => status).sort()).toEqual([
    401, 401, 401, 401, 401, 429, 429, 429,
  ]);
  expect((await login()).headers.get("retry-after")).toBe("60");
  expect((await login("guess", "nobody")).body).toEqual(
    guesses.find(({ status }) => status === 401).body,
  );

  await clock.advance(60_000);
  expect((await login()).status).toBe(200);
});

test("no secret reaches the log, the audit log or the tables", async () => {
  const data = temporaryFolder();
  const { node, logs, login, use, tokenFor } = await startWithUser({ data });
  const secrets = [
    PASSWORD,
    "typed-in-the-wrong-field",
    (await login()).body.token,
    await tokenFor("t", []),
  ];

  await login("", secrets[1]);
  await Promise.all(secrets.map(use));
  await failureOf(node.admin("users.create", { name: "ann", password: PASSWORD }));
  await failureOf(node.admin("tokens.revoke", { id: secrets[3] }));

  const audit = await node.admin("audit.list");
  expect(audit.map(({ action, by, outcome }) => [action, by, outcome])).toEqual([
    ["users.create", "node:host", "ok"],
    ["login", "ann", "ok"],
    ["tokens.create", "node:host", "ok"],
    ["login", undefined, "NOT_AUTHENTICATED"],
    ["users.create", "node:host", "ALREADY_EXISTS"],
  ]);
  expect(audit[1].address).toBe("127.0.0.1");

  await node.stop();
  const stored = readdirSync(data).map((name) => readFileSync(join(data, name), "latin1"));
  for (const secret of secrets) expect(stored.join() + JSON.stringify(logs)).not.toContain(secret);
});

test("a JWT is checked against its issuer's published keys", async () => {
  const [ours, theirs] = [await generateKeyPair("ES256"), await generateKeyPair("ES256")];
  const keys = [await exportJWK(ours.publicKey)];
  const issuer = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    fetch: () => Response.json({ keys }),
  });
  afterTest(() => issuer.stop(true));

  const jwt = {
    issuer: "id",
    audience: "bank",
    jwksUrl: issuer.url.href,
    rolesClaim: "realm.roles",
  };
  const { clock, post, tokenFor } = await startGuarded({ ...RULES, jwt });
  const exp = Math.floor(clock.now() / 1000) + 60;
  const claims = { iss: "id", aud: "bank", sub: "zoe", exp, realm: { roles: ["teller"] } };

  const use = (token) => post("/rpc/bank/who", null, bearer(token));
  const sign = (changes, key = ours.privateKey, alg = "ES256") =>
    new SignJWT({ ...claims, ...changes }).setProtectedHeader({ alg }).sign(key);

  await tokenFor("insider", []);
  const good = await sign();
  const bad = await Promise.all([
    sign({ iss: "other" }),
    sign({ aud: "other" }),
    sign({ exp: undefined }),
    sign({ sub: undefined }),
    sign({ sub: "node:admin" }),
    sign({ sub: "insider" }),
    sign({}, theirs.privateKey),
    sign({}, new TextEncoder().encode(JSON.stringify(keys[0])), "HS256"),
    new UnsecuredJWT(claims).encode(),
  ]);

  expect((await use(good)).body.caller).toEqual({ name: "zoe", roles: ["teller"] });
  expect((await use(await sign({ realm: {} }))).status).toBe(403);
  for (const token of bad) expect((await use(token)).status).toBe(401);

  await clock.advance(60_000);
  expect((await use(good)).status).toBe(401);
});

test("a JWT can be signed with a shared secret", async () => {
  const secret = "0123456789".repeat(4);
  const jwt = { issuer: "id", audience: "bank", secret, rolesClaim: "scope" };
  const { clock, request } = await startGuarded({ ...RULES, jwt });

  const claims = {
    iss: "id",
    aud: "bank",
    sub: "zoe",
    exp: clock.now(),
    scope: "read teller",
    terminals: ["pos-1"],
  };
  const token = await new SignJWT(claims)
    .setProtectedHeader({ alg: "HS256" })
    .sign(Buffer.from(secret));
  const read = async (name) =>
    (await request(`/terminals/${name}/messages`, { headers: bearer(token) })).status;

  expect([await read("pos-1"), await read("pos-2")]).toEqual([200, 403]);
});
