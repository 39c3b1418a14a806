import { Buffer } from "node:buffer";
import { createHmac } from "node:crypto";
import { stringifyJson } from "../../../protocol/codec/json.ts";
import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import { checkOptions, type Rules, rules } from "../../../protocol/options.ts";
import { Collection } from "../../../storage/collection.ts";
import type { Monitor } from "../../node/monitor.ts";
import { ConnectionFailure } from "./connection.ts";
import {
  type Attempt,
  type ConnectionDefinition,
  type ConnectionOptions,
  connectionRules,
  type Driver,
  defineConnection,
} from "./connection-definition.ts";
import { outputBatches } from "./output-batches.ts";

export interface WebhookOptions extends ConnectionOptions {
  terminal: string;
  url: string;
  /** `whsec_` and 24 to 64 random bytes in base64. While it is being replaced, give both. */
  secret: string | readonly string[];
  headers?: Readonly<Record<string, string>>;
  /** How long the receiver has to answer. 30 seconds by default. */
  timeoutMs?: number;
}

const SECRET = /^whsec_[A-Za-z0-9+/]{32,86}={0,2}$/;
const MAX_RETRY_AFTER_MS = 3_600_000;

const webhookRules: Rules<WebhookOptions> = {
  ...connectionRules,
  terminal: rules.required(rules.name),
  // Checked apart, since the message for a wrong option would show them.
  url: rules.anything,
  secret: rules.anything,
  headers: rules.anything,
  timeoutMs: rules.timeLimit,
};

/** A random part of each terminal's message ids. New data counts from 1 again, but under new ids. */
const streams = new Collection<string, string>("mcf:webhook-streams");

/**
 * Posts each output of a terminal as JSON, in order and until it is answered with a 2xx, signed
 * as Standard Webhooks specifies.
 *
 * @example
 * webhook("billing", { terminal: "invoices", url: "https://example.com/hooks", secret });
 */
export function webhook(name: string, options: WebhookOptions): ConnectionDefinition {
  const subject = `The connection "${name}"`;
  checkOptions(subject, options, webhookRules);

  const url = URL.parse(options.url);
  const secrets = [options.secret].flat();

  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password) {
    const message = `${subject}: "url" must be an http or https address, with no credentials in it.`;
    throw new SyncpointError("INVALID_DEFINITION", message);
  }

  if (secrets.length === 0 || !secrets.every((secret) => SECRET.test(secret))) {
    const message =
      `${subject}: "secret" must be whsec_ and 24 to 64 bytes in base64. ` +
      "Make one with: echo whsec_$(openssl rand -base64 32)";
    throw new SyncpointError("INVALID_DEFINITION", message);
  }

  if (options.headers !== undefined && !areHeaders(options.headers)) {
    const message = `${subject}: "headers" must be an object of valid HTTP headers, each a string.`;
    throw new SyncpointError("INVALID_DEFINITION", message);
  }

  const keys = secrets.map((secret) => Buffer.from(secret.slice("whsec_".length), "base64"));

  return defineConnection(name, options, {
    protocol: "webhook",
    address: url.origin,
    terminal: options.terminal,
    createDriver: (monitor) => new WebhookDriver(monitor, options, keys),
  });
}

function areHeaders(headers: Readonly<Record<string, string>>): boolean {
  try {
    new Headers(headers);
    return Object.values(headers).every(rules.string.test);
  } catch {
    return false;
  }
}

class WebhookDriver implements Driver {
  readonly #monitor: Monitor;
  readonly #options: WebhookOptions;
  readonly #keys: readonly Uint8Array[];

  constructor(monitor: Monitor, options: WebhookOptions, keys: readonly Uint8Array[]) {
    this.#monitor = monitor;
    this.#options = options;
    this.#keys = keys;
  }

  async run({ signal, onEstablished, onProgress }: Attempt): Promise<void> {
    const { terminal } = this.#options;
    const stream = await this.#stream();

    onEstablished();

    for await (const { items } of outputBatches(this.#monitor, terminal, signal, stringifyJson)) {
      for (const { sequence, payload } of items) {
        await this.#post(`msg_${stream}_${sequence}`, sequence, payload, signal);
        await this.#monitor.mcf.outputs.acknowledge(terminal, sequence);
        onProgress();
      }
    }
  }

  #stream(): Promise<string> {
    const { terminal } = this.#options;

    return this.#monitor.admit(() =>
      this.#monitor.transactions.run(async ({ records }) => {
        const known = await streams.get(records, terminal);
        const stream = known ?? crypto.randomUUID().replaceAll("-", "");

        if (!known) await streams.put(records, terminal, stream);
        return stream;
      }),
    );
  }

  async #post(id: string, sequence: number, body: string, closing: AbortSignal): Promise<void> {
    const { url, timeoutMs = 30_000 } = this.#options;
    const { clock } = this.#monitor;
    const ended = new AbortController();
    const abort = (): void => ended.abort();
    const timer = clock.setTimeout(
      () => ended.abort(new Error(`Output ${sequence} was not answered within ${timeoutMs} ms.`)),
      timeoutMs,
    );

    try {
      closing.throwIfAborted();
      closing.addEventListener("abort", abort);

      const headers = this.#headers(id, sequence, body);
      const { signal } = ended;
      const response = await fetch(url, {
        method: "POST",
        redirect: "manual",
        headers,
        body,
        signal,
      });

      await response.body?.cancel();
      if (!response.ok) throw this.#refusal(sequence, response);
    } finally {
      clock.clearTimeout(timer);
      closing.removeEventListener("abort", abort);
    }
  }

  #headers(id: string, sequence: number, body: string): Headers {
    const headers = new Headers(this.#options.headers);
    const timestamp = Math.floor(this.#monitor.clock.now() / 1000);
    const signatures = this.#keys.map(
      (key) =>
        `v1,${createHmac("sha256", key).update(`${id}.${timestamp}.${body}`).digest("base64")}`,
    );

    headers.set("Content-Type", "application/json");
    headers.set("Webhook-Id", id);
    headers.set("Webhook-Timestamp", String(timestamp));
    headers.set("Webhook-Signature", signatures.join(" "));
    headers.set("Syncpoint-Terminal", this.#options.terminal);
    headers.set("Syncpoint-Sequence", String(sequence));

    return headers;
  }

  #refusal(sequence: number, { status, headers }: Response): ConnectionFailure {
    const retryAfter = headers.get("retry-after") ?? "0";
    const askedMs = /^\d+$/.test(retryAfter)
      ? Number(retryAfter) * 1000
      : Date.parse(retryAfter) - this.#monitor.clock.now();

    return new ConnectionFailure(`Output ${sequence} was answered with ${status}.`, {
      pauseMs: Math.min(askedMs || 0, MAX_RETRY_AFTER_MS),
      // The receiver's way of saying that it wants no more.
      isFinal: status === 410,
    });
  }
}
