import { expect, test } from "bun:test";
import { History } from "../../admin/console/page/history.ts";

function sample(second, counts = [0, 0, 0], rollbacks = 0) {
  return {
    at: new Date(second * 1000),
    commits: counts.reduce((sum, count) => sum + count),
    rollbacks,
    latency: { boundsMs: [10, 20], counts },
  };
}

function pointsOf(...samples) {
  const history = new History();

  for (const it of samples) history.add(it);
  return history.points;
}

test("rates and percentiles cover only the time between two samples", () => {
  const [first, second, idle] = pointsOf(
    sample(0, [0, 0, 500]),
    sample(2, [80, 20, 500], 3),
    sample(3, [80, 20, 500], 3),
  );

  expect(first.commitsPerSecond).toBeNull();
  expect(second).toMatchObject({
    commitsPerSecond: 50,
    rollbacksPerSecond: 1.5,
    medianMs: 6.25,
    p99Ms: 19.5,
  });
  expect(idle).toMatchObject({ commitsPerSecond: 0, medianMs: null });
});

test("a latency past the last bound shows as that bound", () => {
  expect(pointsOf(sample(0), sample(1, [0, 0, 4]))[1].p99Ms).toBe(20);
});

test("a restart leaves a gap, not a negative rate", () => {
  const points = pointsOf(sample(0, [9, 0, 0]), sample(1, [1, 0, 0]), sample(2, [3, 0, 0]));

  expect(points.map((it) => it.commitsPerSecond)).toEqual([null, null, 2]);
});

test("five minutes are kept, in order even if the clock is set back", () => {
  const points = pointsOf(...[0, 100, 200, 350, 300].map((second) => sample(second)));

  expect(points.map((it) => it.atMs / 1000)).toEqual([100, 200, 300]);
});
