import { createHash } from "node:crypto";
import { messageOf, SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import { isName } from "../../../protocol/names.ts";
import { checkOptions, type Rules, rules } from "../../../protocol/options.ts";
import { encodeKey, type Key } from "../../../storage/keys/key.ts";

/** Spreads a group's data over nodes, so that a key always reaches the node that has it. */
export interface Partition {
  /** Gets the body as it was sent. A request without a key must name its node. */
  key(body: never, handler: string): Key | undefined;
  /** Their order does not matter. */
  nodes: readonly string[];
  /** Raise it to change `nodes`, once the data has been moved. 1 by default. */
  version?: number;
}

export const partitionRules: Rules<Partition> = {
  key: rules.required(rules.function),
  nodes: rules.required({
    expected: "an array of one or more different node names",
    test: (it) =>
      Array.isArray(it) && it.length > 0 && it.every(isName) && new Set(it).size === it.length,
  }),
  version: rules.wholeNumber(1),
};

/**
 * The node that owns a key: the one whose name, hashed with the key, scores highest. So a new
 * node takes an even share from each of the others, and no other key moves.
 *
 * @example
 * ownerOf("alice", ["east", "west"]);
 */
export function ownerOf(key: Key, nodes: readonly string[]): string {
  checkOptions("ownerOf", { nodes }, { nodes: partitionRules.nodes });
  return ranked(key, nodes)[0] as string;
}

/** The owner first. Stored data depends on this order, so it can never change. */
export function ranked(key: Key, nodes: readonly string[]): string[] {
  const seed = hash(encodeKey(key));
  const scored = nodes.map((node) => ({ node, score: mix(seed ^ hashOfNode(node)) }));

  scored.sort((one, other) => other.score - one.score || (one.node < other.node ? -1 : 1));
  return scored.map(({ node }) => node);
}

/** Gives nothing if the request has no key. */
export function ownerOfRequest(
  partition: Partition,
  path: { group: string; handler: string },
  body: unknown,
): string | undefined {
  try {
    const key = partition.key(body as never, path.handler);
    return key === undefined ? undefined : ranked(key, partition.nodes)[0];
  } catch (cause) {
    const reason = cause instanceof SyncpointError ? ` ${messageOf(cause)}` : "";
    const message = `The body for ${path.group}/${path.handler} has no valid partition key.${reason}`;
    throw new SyncpointError("DCRPCER_INVALID_ARGS", message, { cause });
  }
}

/** Two partitions route alike if this is the same. It is shown in messages too. */
export function describeMap({ nodes, version = 1 }: Pick<Partition, "nodes" | "version">): string {
  return `${nodes.toSorted().join(", ")} (version ${version})`;
}

const nodeHashes = new Map<string, number>();

function hashOfNode(node: string): number {
  if (!nodeHashes.has(node)) nodeHashes.set(node, hash(node));
  return nodeHashes.get(node) as number;
}

function hash(text: string): number {
  return createHash("sha256").update(text).digest().readUInt32BE(0);
}

/** MurmurHash3's finaliser: every bit of the input sways every bit of the result. */
function mix(value: number): number {
  const once = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);

  return (twice ^ (twice >>> 16)) >>> 0;
}
