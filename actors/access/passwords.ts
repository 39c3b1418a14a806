import { randomBytes, type ScryptOptions, scrypt, timingSafeEqual } from "node:crypto";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";

const MIN_LENGTH = 12;
const MAX_LENGTH = 1024;
const HASH_BYTES = 32;

/** 32 MiB for each hash. The cost is stored with the hash, so it can be raised. */
const COST = { N: 2 ** 15, r: 8, p: 3 };

export interface PasswordHash {
  cost: typeof COST;
  salt: Uint8Array;
  hash: Uint8Array;
}

/** Checked in place of a user that does not exist, so that the refusal takes as long. */
const NOBODY: PasswordHash = {
  cost: COST,
  salt: new Uint8Array(16),
  hash: new Uint8Array(HASH_BYTES),
};

export function checkNewPassword(password: unknown): asserts password is string {
  const { length } = typeof password === "string" ? [...password] : [];
  if (length >= MIN_LENGTH && length <= MAX_LENGTH) return;

  const message = `A password is a string of ${MIN_LENGTH} to ${MAX_LENGTH} characters.`;
  throw new SyncpointError("DCADMER_PARAM", message);
}

export async function hashPassword(password: string): Promise<PasswordHash> {
  checkNewPassword(password);

  const salt = new Uint8Array(randomBytes(16));
  return { cost: COST, salt, hash: await derive(password, salt, COST) };
}

export async function isPassword(password: string, known: PasswordHash = NOBODY): Promise<boolean> {
  return timingSafeEqual(await derive(password, known.salt, known.cost), known.hash);
}

function derive(password: string, salt: Uint8Array, cost: typeof COST): Promise<Uint8Array> {
  const options: ScryptOptions = { ...cost, maxmem: 256 * cost.N * cost.r };

  // Keyboards differ in how they compose the same accented letter.
  return new Promise((resolve, reject) =>
    scrypt(password.normalize("NFKC"), salt, HASH_BYTES, options, (error, hash) =>
      error ? reject(error) : resolve(new Uint8Array(hash)),
    ),
  );
}
