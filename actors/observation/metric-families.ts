/** Metrics as plain data, in the shape that the Prometheus client takes from other processes. */
import { BOUNDS_MS, type Histogram, type Summary } from "./summary.ts";

export type Labels = Readonly<Record<string, string | number>>;
export type Series<Value> = readonly (readonly [Labels, Value])[];

export interface Family {
  name: string;
  help: string;
  type: "counter" | "gauge" | "histogram" | "summary";
  values: { metricName?: string; labels: Labels; value: number }[];
}

export function counter(name: string, help: string, series: Series<number> | number): Family {
  return { ...gauge(name, help, series), type: "counter" };
}

export function gauge(name: string, help: string, series: Series<number> | number): Family {
  const all: Series<number> = typeof series === "number" ? [[{}, series]] : series;
  return { name, help, type: "gauge", values: all.map(([labels, value]) => ({ labels, value })) };
}

/** Durations are kept in milliseconds, and shown in seconds. */
export function summary(name: string, help: string, series: Series<Summary>): Family {
  const values = series.flatMap(([labels, { sum, count }]) => [
    { metricName: `${name}_sum`, labels, value: sum / 1000 },
    { metricName: `${name}_count`, labels, value: count },
  ]);

  return { name, help, type: "summary", values };
}

export function histogram(name: string, help: string, series: Series<Histogram>): Family {
  const values = series.flatMap(([labels, durations]) => {
    let atMost = 0;

    const buckets = Array.from(durations.buckets, (count, bucket) => {
      const boundMs = BOUNDS_MS[bucket];
      const le = boundMs === undefined ? "+Inf" : boundMs / 1000;

      atMost += count;
      return { metricName: `${name}_bucket`, labels: { ...labels, le }, value: atMost };
    });

    return [...buckets, ...summary(name, help, [[labels, durations]]).values];
  });

  return { name, help, type: "histogram", values };
}
