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

const OPERATION_TIMEOUT_MS = 15_000;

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
    return this.#fetch(`.${route}`, {
      body: json,
      headers: { "Content-Type": "application/json", ...headers },
    });
  }

  async #exchange<Result>(path: string, input?: object): Promise<Result> {
    const response = await this.#fetch(path, {
      body: input && new Uint8Array(packr.pack(input)),
      headers: { Accept: MSGPACK, "Content-Type": MSGPACK },
      signal: AbortSignal.timeout(OPERATION_TIMEOUT_MS),
    });
    if (!response.ok) throw new Refusal(await problemOf(response));

    const bytes = new Uint8Array(await response.arrayBuffer());
    return bytes.length > 0 ? packr.unpack(bytes) : (undefined as Result);
  }

  async #fetch(path: string, init: RequestInit): Promise<Response> {
    const method = init.body === undefined ? "GET" : "POST";
    const headers = new Headers(init.headers);
    if (this.#token) headers.set("Authorization", `Bearer ${this.#token}`);

    try {
      return await fetch(path, { ...init, method, headers });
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
