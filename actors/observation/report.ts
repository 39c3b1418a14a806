import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { quote } from "../../protocol/names.ts";
import type { Monitor } from "../node/monitor.ts";
import type { HandlerCounters } from "./counters.ts";
import { handlerStatistics, nodeStatistics, type Unit } from "./statistic-table.ts";
import { Summary } from "./summary.ts";

/** One figure since the node started. One in `events`, or with a count of 0, has only its count. */
export interface Statistic {
  /** OpenTP1's. A section that a handler has timed has none. */
  id?: number;
  name: string;
  unit: Unit;
  count: number;
  average?: number;
  maximum?: number;
  minimum?: number;
}

/** The node's statistics, or those of a group or a `group/name`. */
export function report(monitor: Monitor, of?: string): Statistic[] {
  const { observer } = monitor;
  observer.checkOn();

  const handlers = select(monitor, of);
  const numbered = [
    ...handlerStatistics.map(([id, name, unit, source]) => ({
      id,
      ...figures(name, unit, Summary.of(handlers.map(source))),
    })),
    ...(of === undefined ? nodeStatistics : []).map(([id, name, unit, source]) => ({
      id,
      ...figures(name, unit, source(observer.counters, monitor)),
    })),
  ];

  const names = new Set(handlers.flatMap(({ sections }) => [...sections.keys()]));
  const sections = [...names].sort().map((name) => {
    const parts = handlers.flatMap(({ sections }) => sections.get(name) ?? []);
    return figures(name, "microseconds", Summary.of(parts));
  });

  return [...numbered.sort((one, other) => one.id - other.id), ...sections];
}

function select({ observer }: Monitor, of: string | undefined): HandlerCounters[] {
  if (of === undefined) return [...observer.handlers.values(), observer.programs];

  const found = [...observer.handlers].filter(([path]) => path === of || path.startsWith(`${of}/`));
  if (found.length > 0) return found.map(([, counters]) => counters);

  const message = `There is no group or handler ${quote(of)}. Give a group, or group/name.`;
  throw new SyncpointError("DCADMER_PARAM", message);
}

function figures(name: string, unit: Unit, { count, sum, maximum, minimum }: Summary): Statistic {
  if (unit === "events" || count === 0) return { name, unit, count };

  const scale = unit === "microseconds" ? 1000 : 1;
  const shown = (value: number): number => Math.round(value * scale * 100) / 100;

  return {
    name,
    unit,
    count,
    average: shown(sum / count),
    maximum: shown(maximum),
    minimum: shown(minimum),
  };
}
