import type { Command } from "commander";
import { readNodeFile, TOKEN_FILE, URL_FILE } from "../../actors/access/node-files.ts";
import { decode, encode } from "../../protocol/codec/msgpack.ts";
import { type ErrorCode, errorCodes } from "../../protocol/errors/error-codes.ts";
import type { Problem } from "../../protocol/errors/problem.ts";
import { messageOf, reasonOf, SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { MSGPACK_TYPE } from "../../protocol/http/media-type.ts";
import { flag, nonEmpty } from "../command/flags.ts";

export interface NodeFlags {
  data: string;
  url?: string;
  token?: string;
  json?: boolean;
}

/** Adds the flags by which a command finds its node. */
export function withNodeFlags(command: Command): Command {
  return command
    .addOption(
      flag("--data <folder>", "the node's data folder").default("./data").argParser(nonEmpty),
    )
    .addOption(flag("--url <url>", "the node's address; by default the one in its data folder"))
    .addOption(flag("--token <token>", "by default admin.token in the data folder"))
    .addOption(flag("--json", "print JSON, for scripts"));
}

/** A running node, as the command reaches it. */
export class RemoteNode {
  readonly url: string;
  readonly #token: string | undefined;

  constructor({ data, url, token }: NodeFlags) {
    const local = url && token ? undefined : readNodeFile(data, URL_FILE);
    const address = url ?? local;

    if (address === undefined) {
      throw unreachable(`No node is running on ${data}. Start one, or give its --data or --url.`);
    }

    if (!/^https?:\/\//.test(address) || !URL.canParse(address)) {
      throw unreachable(`${address} is not an address such as http://127.0.0.1:7070.`);
    }

    // Left to `Headers`, the refusal would quote the token.
    if (!/^[!-~]*$/.test(token?.trim() ?? "")) {
      throw new SyncpointError("NOT_AUTHENTICATED", "The token has characters that no token has.");
    }

    // A folder's token goes only to that folder's own node, under whatever host name.
    const isOwn = local !== undefined && (url === undefined || isSameNode(url, local));

    this.url = address.replace(/\/+$/, "");
    this.#token =
      token ??
      (isOwn ? (process.env.SYNCPOINT_ADMIN_TOKEN ?? readNodeFile(data, TOKEN_FILE)) : undefined);
  }

  async operate<Output = unknown>(name: string, input: object = {}): Promise<Output> {
    return this.post<Output>(pathOf(name), input);
  }

  /** Runs an operation that gives a stream. */
  async *stream(name: string, input: object = {}): AsyncGenerator<Uint8Array> {
    const response = await this.#send(pathOf(name), posting(input));

    try {
      yield* response.body as unknown as AsyncIterable<Uint8Array>;
    } catch (error) {
      throw unreachable(`The node broke off: ${reasonOf(error)}. Its log has the cause.`);
    }
  }

  async post<Output>(path: string, body: unknown, headers: object = {}): Promise<Output> {
    return this.#read(await this.#send(path, posting(body, headers)));
  }

  async ping(): Promise<void> {
    await (await this.#send("/health", {})).bytes();
  }

  async get<Output>(path: string): Promise<Output> {
    return this.#read(await this.#send(path, { headers: { Accept: MSGPACK_TYPE } }));
  }

  async #read<Output>(response: Response): Promise<Output> {
    return (response.status === 204 ? null : decode(await response.bytes())) as Output;
  }

  async #send(path: string, init: RequestInit): Promise<Response> {
    const headers = new Headers(init.headers);
    if (this.#token !== undefined) headers.set("Authorization", `Bearer ${this.#token}`);

    // Bun would give up after five minutes, and a check or an import can take longer.
    const patient = { ...init, headers, timeout: false };
    const response = await fetch(this.url + path, patient).catch((error) => {
      throw unreachable(`Cannot reach a node at ${this.url}: ${messageOf(error)}`);
    });
    if (response.ok) return response;

    const problem = (await response.json().catch(() => undefined)) as Problem | undefined;
    if (!problem?.code) throw unreachable(`${this.url} answered ${response.status}. Is it a node?`);

    const lacksToken = problem.status === 401 && this.#token === undefined;
    throw new Refusal(
      lacksToken ? { ...problem, detail: "Give --token or SYNCPOINT_TOKEN." } : problem,
    );
  }
}

/** A node's answer that is an error. */
export class Refusal extends SyncpointError {
  readonly problem: Problem;

  constructor(problem: Problem) {
    const { code, detail, details, status } = problem;
    const isOwn = Object.hasOwn(errorCodes, code);
    const more = isOwn || details === undefined ? "" : ` ${JSON.stringify(details)}`;

    super(isOwn ? (code as ErrorCode) : "DCRPCER_SYSERR", detail + more, { details, status });
    this.problem = problem;
  }
}

function isSameNode(url: string, local: string): boolean {
  const spell = (address: string): string =>
    new URL(address).origin.replace("localhost", "127.0.0.1");
  return spell(url) === spell(local);
}

function pathOf(operation: string): string {
  return `/admin/${operation.replaceAll(".", "/")}`;
}

function posting(body: unknown, headers: object = {}): RequestInit {
  const given = Object.entries(headers).filter(([, value]) => value !== undefined);

  return {
    method: "POST",
    headers: [["Content-Type", MSGPACK_TYPE], ...given],
    body: body === undefined ? undefined : (encode(body, "The body") as BodyInit),
  };
}

function unreachable(message: string): SyncpointError {
  return new SyncpointError("NODE_UNREACHABLE", message);
}
