import type { TracerProvider } from "@opentelemetry/api";
import type { Clock } from "../../protocol/clock.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import type { Log } from "../../protocol/log.ts";
import { checkOptions, type Rule, type Rules, rules } from "../../protocol/options.ts";
import type { Tracer } from "./observer.ts";

/** Has the node send its spans to a collector. */
export interface CollectorOptions {
  /** The collector's OTLP/HTTP address, such as `http://localhost:4318`. */
  url: string;
  /** The `service.name` of the spans, `syncpoint` by default. */
  service?: string;
  /** The share of new traces that is kept, 1 by default. A sender's `traceparent` decides for its own. */
  ratio?: number;
  /** Sent with every export. */
  headers?: Readonly<Record<string, string>>;
}

export interface ObservationOptions {
  /** With `false` the node keeps no statistics and no recent transactions. */
  statistics?: boolean;
  /** Makes OpenTelemetry spans, for a collector or for a provider that the program has set up. */
  tracing?: CollectorOptions | TracerProvider;
}

export const observationRules: Rules<ObservationOptions> = {
  statistics: rules.boolean,
  tracing: rules.object,
};

export const urlRule: Rule = {
  expected: "an http:// or https:// address",
  test: (value) => typeof value === "string" && /^https?:\/\//.test(value) && URL.canParse(value),
};

export const ratioRule: Rule = {
  expected: "a number from 0 to 1",
  test: (value) => typeof value === "number" && value >= 0 && value <= 1,
};

const collectorRules: Rules<CollectorOptions> = {
  url: rules.required(urlRule),
  service: rules.string,
  ratio: ratioRule,
  headers: rules.object,
};

/** Loads OpenTelemetry only if tracing is asked for. */
export async function tracerOf(
  { statistics, tracing }: ObservationOptions,
  clock: Clock,
  log: Log,
): Promise<Tracer | undefined> {
  if (!tracing) return undefined;

  if (statistics === false) {
    const message = "Spans are made from the statistics, so tracing needs them. Turn them on.";
    throw new SyncpointError("INVALID_DEFINITION", message);
  }

  const { SpanTracer } = await import("./span-tracer.ts");
  if ("getTracer" in tracing) return new SpanTracer(tracing, { clock, log });

  checkOptions("tracing", tracing, collectorRules);

  const { providerFor } = await import("./collector.ts");
  const provider = providerFor(tracing, log);

  // A failed export is in the log already.
  const close = (): Promise<void> => provider.shutdown().catch(() => {});

  return new SpanTracer(provider, { clock, log, close });
}
