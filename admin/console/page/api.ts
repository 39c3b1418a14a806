import { Packr } from "msgpackr";
import type {
  InputArguments,
  OperationName,
  OutputOf,
} from "../../../actors/operations/operation-table.ts";
import type { Caller } from "../../../protocol/access/caller.ts";
import type { Login, OperationSummary } from "../../../protocol/access/reception.ts";
import type { Problem } from "../../../protocol/errors/problem.ts";

// JSON would turn dates, bytes and big integers into strings, in keys too, and paging would skip.
const MSGPACK = "application/msgpack";
const packr = new Packr({ useRecords: false, useBigIntExtension: true, variableMapSize: true });

const TIMEOUT_MS = 60_000;

/** The node answered, and said no. */
export class Refusal extends Error {
  readonly problem: Problem;

  constructor(problem: Problem) {
    super(problem.detail);
    this.problem = problem;
  }
}

/** The node that served the page, as the holder of a token sees it. */
export class Api {
  readonly #token: string | undefined;

  constructor(token?: string) {
    this.#token = token;
  }

  login(name: string, password: string): Promise<Login> {
    return this.#exchange("auth/login", { name, password });
  }

  logout(): Promise<void> {
    return this.#exchange("auth/logout", {});
  }

  caller(): Promise<Caller> {
    return this.#exchange("auth/caller");
  }

  /** Those that the token's roles allow. */
  operations(): Promise<OperationSummary[]> {
    return this.#exchange("admin");
  }

  run<Name extends OperationName>(
    name: Name,
    ...[input]: InputArguments<Name>
  ): Promise<OutputOf<Name>> {
    const given = Object.entries(input ?? {}).filter(([, value]) => value !== undefined);
    return this.#exchange(`admin/${name.replaceAll(".", "/")}`, Object.fromEntries(given));
  }

  /** Posts JSON text to a handler's route, as any client would. */
  post(route: string, json: string, headers: Record<string, string>): Promise<Response> {
    return this.#fetch(`.${route}`, json, { "Content-Type": "application/json", ...headers });
  }

  async #exchange<Result>(path: string, input?: object): Promise<Result> {
    const body = input && new Uint8Array(packr.pack(input));
    const response = await this.#fetch(path, body, { Accept: MSGPACK, "Content-Type": MSGPACK });
    if (!response.ok) throw new Refusal(await problemOf(response));

    const bytes = new Uint8Array(await response.arrayBuffer());
    return bytes.length > 0 ? packr.unpack(bytes) : (undefined as Result);
  }

  async #fetch(
    path: string,
    body: BodyInit | undefined,
    given: Record<string, string>,
  ): Promise<Response> {
    const method = body === undefined ? "GET" : "POST";
    const headers = new Headers(given);
    if (this.#token) headers.set("Authorization", `Bearer ${this.#token}`);

    try {
      return await fetch(path, { method, body, headers, signal: AbortSignal.timeout(TIMEOUT_MS) });
    } catch (cause) {
      throw new Error("The node does not answer.", { cause });
    }
  }
}

/** A proxy in front of the node refuses in a format of its own. */
async function problemOf(response: Response): Promise<Problem> {
  const { status, headers } = response;
  if (headers.get("Content-Type") === "application/problem+json") return response.json();

  return { status, code: "HTTP", detail: `The answer was HTTP ${status}.` };
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
