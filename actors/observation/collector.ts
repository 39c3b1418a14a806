import { OTLPTraceExporter } from "@opentelemetry/exporter-trace-otlp-http";
import { defaultResource, resourceFromAttributes } from "@opentelemetry/resources";
import {
  BatchSpanProcessor,
  ParentBasedSampler,
  type SpanExporter,
  TraceIdRatioBasedSampler,
  TracerProvider,
} from "@opentelemetry/sdk-trace";
import { messageOf } from "../../protocol/errors/syncpoint-error.ts";
import type { Log } from "../../protocol/log.ts";
import type { CollectorOptions } from "./tracing-options.ts";

const TRACES_PATH = "/v1/traces";

/** A stop waits this long for a collector that does not answer. */
const EXPORT_TIMEOUT_MS = 3000;
const EXPORT_DELAY_MS = 1000;
/** Spans past this are dropped, so a slow collector costs no memory and holds up no request. */
const MAX_QUEUED_SPANS = 8192;

/** A provider that sends batches of spans to a collector. It is not registered globally. */
export function providerFor(options: CollectorOptions, log: Log): TracerProvider {
  const { service = "syncpoint", ratio = 1, headers } = options;
  const url = new URL(options.url);
  if (url.pathname === "/") url.pathname = TRACES_PATH;

  const exporter = new OTLPTraceExporter({
    url: url.href,
    headers,
    timeoutMillis: EXPORT_TIMEOUT_MS,
  });

  return new TracerProvider({
    resource: defaultResource().merge(resourceFromAttributes({ "service.name": service })),
    sampler: new ParentBasedSampler({ root: new TraceIdRatioBasedSampler(ratio) }),
    spanProcessors: [
      new BatchSpanProcessor({
        exporter: loggingOutages(exporter, url.origin, log),
        maxQueueSize: MAX_QUEUED_SPANS,
        scheduledDelayMillis: EXPORT_DELAY_MS,
      }),
    ],
  });
}

/** OpenTelemetry drops what it cannot send without a word. This logs each outage once. */
function loggingOutages(exporter: SpanExporter, origin: string, log: Log): SpanExporter {
  let isDown = false;

  return {
    shutdown: () => exporter.shutdown(),
    export: (spans, onDone) =>
      exporter.export(spans, (result) => {
        const hasFailed = result.code !== 0;

        if (hasFailed && !isDown) {
          log("warn", `Spans are lost, since ${origin} does not take them.`, {
            reason: messageOf(result.error),
          });
        }

        isDown = hasFailed;
        onDone(result);
      }),
  };
}
