import { describe, expect, test } from "bun:test";
import { existsSync, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { defineSystem } from "syncpoint";
import { checkExposure } from "../../actors/access/exposure.ts";
import { temporaryFolder } from "../support/folders.ts";
import { BANK, launch, run, SYNCPOINT } from "../support/processes.ts";
import { needs } from "../support/tools.ts";
import { bearer, RULES, startGuarded } from "./fixture.ts";

test("the first start writes a token that only its owner can read", async () => {
  const data = temporaryFolder();
  const file = join(data, "admin.token");

  const tokenOfStart = async () => {
    const { node, request } = await startGuarded(null, { data });
    const token = readFileSync(file, "utf8").trim();

    expect((await request("/auth/caller", { headers: bearer(token) })).body.roles).toEqual([
      "node:admin",
    ]);
    expect(readFileSync(join(data, "node.url"), "utf8").trim()).toBe(node.url);

    await node.stop();
    return token;
  };

  const first = await tokenOfStart();
  expect(statSync(file).mode & 0o777).toBe(0o600);
  expect(existsSync(join(data, "node.url"))).toBe(false);
  expect(await tokenOfStart()).toBe(first);

  rmSync(file);
  expect(await tokenOfStart()).not.toBe(first);
});

test("a system without rules stays on loopback, unless told otherwise", async () => {
  const command = [
    ...SYNCPOINT,
    "start",
    BANK,
    "--host",
    "0.0.0.0",
    "--port",
    "0",
    "--data",
    temporaryFolder(),
  ];
  const { status, stderr } = await run(command, { env: { SYNCPOINT_OPEN_TO_ANYONE: "false" } });

  expect([status, stderr]).toEqual([1, expect.stringContaining("--open-to-anyone")]);

  const open = defineSystem({ groups: [] });
  expect(() => checkExposure(open, "::", {})).toThrow("no access rules");
  expect(() => checkExposure(open, "::", { openToAnyone: true })).not.toThrow();
  expect(() => checkExposure(defineSystem({ groups: [], access: {} }), "::", {})).not.toThrow();
});

test("only listed origins get CORS headers, on refusals too", async () => {
  const origin = "https://shop.example";
  const { request, post } = await startGuarded(RULES, { allowedOrigins: [origin] });
  const preflight = (from) =>
    request("/rpc/bank/who", {
      method: "OPTIONS",
      headers: { Origin: from, "Access-Control-Request-Headers": "authorization" },
    });

  expect(Object.fromEntries((await preflight(origin)).headers)).toMatchObject({
    "access-control-allow-origin": origin,
    "access-control-allow-headers": "authorization",
  });

  const refused = await post("/rpc/bank/who", null, { Origin: origin });
  expect([refused.status, refused.headers.get("access-control-allow-origin")]).toEqual([
    401,
    origin,
  ]);

  const foreign = await preflight("https://other.example");
  expect([foreign.status, foreign.headers.get("access-control-allow-origin")]).toEqual([403, null]);
});

describe.if(needs("openssl", "openssl"))("TLS", () => {
  test("serves the command over HTTPS, which checks the certificate", async () => {
    const data = temporaryFolder();
    const [cert, key] = [join(data, "cert.pem"), join(data, "key.pem")];
    const subject = "-subj /CN=test -addext subjectAltName=IP:127.0.0.1";
    const request = `openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes ${subject}`;
    await run([...request.split(" "), "-keyout", key, "-out", cert]);

    const env = { SYNCPOINT_DATA: data, SYNCPOINT_PORT: "0" };
    const start = [...SYNCPOINT, "start", BANK, "--tls-cert", cert];
    expect((await run(start, { env })).stderr).toContain("private key");

    const { url } = await launch([...start, "--tls-key", key], { env });
    const status = (more) => run([...SYNCPOINT, "status"], { env: { ...env, ...more } });

    expect(url).toStartWith("https://");
    expect((await status({ NODE_EXTRA_CA_CERTS: cert })).stdout).toContain("serving");
    expect((await status()).stderr).toContain("certificate");
  });
});
