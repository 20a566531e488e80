import { expect, test } from "vitest";
import { medianCurve } from "../../dist/compare/seeds";

const runOf = (...values) => ({ result: { history: values.map((value, iteration) => ({ iteration, value })) } });

test("a run that ended early keeps its last value in the median and the range", () => {
  const runs = [runOf(9, 50), runOf(8, 4, 2, 1), runOf(7, 6, 5, 3)];
  const { x, y, band } = medianCurve(
    runs,
    (row) => row.iteration,
    (row) => row.value,
  );
  const at = (k) => [x.at(k), band.low.at(k), y.at(k), band.high.at(k)];
  expect([at(0), at(x.indexOf(2)), at(-1)]).toEqual([
    [0, 7, 8, 9],
    [2, 2, 5, 50],
    [3, 1, 3, 50],
  ]);
});
