import {
  type Context,
  type HrTime,
  isValidTraceId,
  ROOT_CONTEXT,
  type Span,
  SpanKind,
  type Tracer as SpanMaker,
  SpanStatusCode,
  type TracerProvider,
  trace,
} from "@opentelemetry/api";
import manifest from "../../package.json" with { type: "json" };
import type { Clock } from "../../protocol/clock.ts";
import { stringifyJson } from "../../protocol/codec/json.ts";
import type { Log } from "../../protocol/log.ts";
import type { Tracer } from "./observer.ts";
import type { Trail, TrailSpan } from "./trail.ts";
import { type Stretch, type Waterfall, waterfallOf } from "./waterfall.ts";

export interface Surroundings {
  clock: Clock;
  log: Log;
  close?(): Promise<void>;
}

/**
 * Turns trails into OpenTelemetry spans. A transaction's own span begins with it, since its
 * messages must name it. Those beneath are made at its end, and only if it is sampled.
 */
export class SpanTracer implements Tracer {
  readonly close: () => Promise<void>;
  readonly #spans: SpanMaker;
  readonly #clock: Clock;
  readonly #log: Log;
  #hasFailed = false;

  constructor(provider: TracerProvider, { clock, log, close = async () => {} }: Surroundings) {
    this.close = close;
    this.#spans = provider.getTracer("syncpoint", manifest.version);
    this.#clock = clock;
    this.#log = log;
  }

  begin(trail: Trail, traceparent: string | undefined): TrailSpan | undefined {
    return this.#guarded(() => this.#begin(trail, traceparent));
  }

  /** A provider may run the user's code, and this is the middle of a commit. */
  #guarded<T>(work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      if (!this.#hasFailed) this.#log("error", "The tracer failed, and spans are lost.", { error });

      this.#hasFailed = true;
      return undefined;
    }
  }

  #begin(trail: Trail, traceparent: string | undefined): TrailSpan | undefined {
    const epoch = this.#clock.now() - trail.startedAt;
    const timeOf = (offsetMs: number): HrTime => hrTimeOf(epoch + trail.startedAt + offsetMs);

    const options = { kind: SpanKind.SERVER, startTime: timeOf(0) };
    const span = this.#spans.startSpan("transaction", options, contextOf(traceparent));
    const { traceId, spanId, traceFlags } = span.spanContext();

    // A global provider gives such spans until the program has registered a real one.
    if (!isValidTraceId(traceId)) return undefined;

    return {
      traceId,
      traceparent: `00-${traceId}-${spanId}-${traceFlags.toString(16).padStart(2, "0")}`,
      end: () =>
        this.#guarded(() => {
          if (span.isRecording()) this.#describe(span, waterfallOf(trail), timeOf);
          span.end(timeOf(trail.durationMs));
        }),
    };
  }

  #describe(whole: Span, waterfall: Waterfall, timeOf: (offsetMs: number) => HrTime): void {
    const { id, name, error, branches, lockWaits, points, sync } = waterfall;
    const spans: Span[] = [];
    const spanOf = (branch: number | undefined): Span => spans[branch ?? -1] ?? whole;

    const add = (
      name: string,
      parent: Span,
      it: Stretch,
      describe?: (span: Span) => void,
    ): Span => {
      const context = trace.setSpan(ROOT_CONTEXT, parent);
      const span = this.#spans.startSpan(name, { startTime: timeOf(it.startMs) }, context);

      describe?.(span);
      span.end(timeOf(it.endMs));
      return span;
    };

    whole.updateName(`transaction ${name}`);
    whole.setAttribute("syncpoint.transaction.id", id);
    markFailure(whole, error);

    for (const { name, parent, queuedMs, startMs, endMs, error } of branches) {
      const span = add(name, spanOf(parent), { startMs: queuedMs, endMs }, (span) => {
        span.setAttribute("syncpoint.queued_ms", startMs - queuedMs);
        markFailure(span, error);
      });

      spans.push(span);
    }

    for (const wait of lockWaits) add(`wait for ${wait.space}`, spanOf(wait.branch), wait);

    for (const point of points) {
      add(point.name, spanOf(point.branch), point, (span) => {
        if (point.data != null) span.setAttribute("syncpoint.data", stringifyJson(point.data));
      });
    }

    if (sync) add("sync", whole, sync);
  }
}

function markFailure(span: Span, code: string | undefined): void {
  if (code === undefined) return;

  span.setAttribute("error.type", code);
  span.setStatus({ code: SpanStatusCode.ERROR });
}

function contextOf(traceparent: string | undefined): Context {
  if (traceparent === undefined) return ROOT_CONTEXT;

  const [, traceId = "", spanId = "", flags = ""] = traceparent.split("-");
  const traceFlags = Number.parseInt(flags, 16);

  return trace.setSpanContext(ROOT_CONTEXT, { traceId, spanId, traceFlags, isRemote: true });
}

function hrTimeOf(epochMs: number): HrTime {
  return [Math.floor(epochMs / 1000), Math.floor((epochMs % 1000) * 1e6)];
}
