// Conditions that contradict each other at a corner.
import { definePde, disk, solve } from "nrsav";
import { expect, test } from "vitest";
import { isAtContradiction } from "../../dist/solve/check/contradictions";

const { sin, exp, PI } = Math;

const heat = (conditions, more = {}) =>
  definePde({ domain: { x: [0, 1], t: [0, 0.1] }, residual: ({ u_t, u_xx }) => u_t - u_xx, conditions, ...more });
const start = (u) => ({ at: { t: 0 }, u });
const walls = { at: { x: [0, 1] }, u: 0 };
const excused = (pde, points) => points.map(isAtContradiction({ pde, sizes: Array(20).fill(1) }));

test.each([
  ["a hot start", { start: start(1), walls }, [true, true]],
  ["a start that is hot at one end", { start: start(({ x }) => x), walls }, [false, true]],
  ["one function for both", { all: { at: { t: 0, x: [0, 1] }, u: ({ t }) => Number(t === 0) } }, [true, true]],
  ["a start that meets its walls", { start: start(({ x }) => sin(PI * x)), walls }, [false, false]],
  ["insulated walls", { start: start(1), walls: { at: { x: [0, 1] }, u_x: 0 } }, [false, false]],
  [
    "two values all along the walls",
    { start: start(0.5), late: { ...walls, u: 0.5 }, other: { ...walls, u: 0.5001 } },
    [false, false],
  ],
])("only the corners with a jump are excused: %s", (_name, conditions, corners) => {
  const points = [
    [0.01, 0.001],
    [0.99, 0],
    [0.5, 0],
    [0, 0.05],
    [0.06, 0],
  ];
  expect(excused(heat(conditions), points)).toEqual([...corners, false, false, false]);
});

test("the rim of a quenched disk is such a corner", () => {
  const region = disk({ x: 0, y: 0, radius: 1 });
  const pde = heat(
    { start: start(1), rim: { on: region, u: 0 } },
    { domain: { x: [-1, 1], y: [-1, 1], t: [0, 1] }, region },
  );
  expect(
    excused(pde, [
      [0.58, -0.79, 0.01],
      [0.58, -0.79, 0.5],
      [0.3, 0.3, 0],
    ]),
  ).toEqual([true, false, false]);
});

test("a hot start at a cold wall passes once it is accurate, and not before", async () => {
  const conditions = { start: start(1), cold: { at: { x: 0 }, u: 0 }, insulated: { at: { x: 1 }, u_x: 0 } };
  const pde = heat(conditions, { network: { hiddenLayers: 2, width: 14 }, points: 700 });
  const exact = ({ x, t }) =>
    Array.from({ length: 100 }, (_, n) => (n + 0.5) * PI).reduce(
      (sum, k) => sum + (2 / k) * sin(k * x) * exp(-k * k * t),
      0,
    );
  const points = [0.1, 0.3, 1].flatMap((x) => [0.01, 0.03, 0.1].map((t) => ({ x, t })));
  const errorOf = ({ at }) => Math.max(...points.map((point) => Math.abs(at(point).u - exact(point))));
  const early = await solve(pde, { iterations: 40, threads: 1 }).catch((error) => error.solution);
  expect([early.check.ok, errorOf(early) > 2e-3]).toEqual([false, true]);
  expect(errorOf(await solve(pde, { iterations: 1200, threads: 1 }))).toBeLessThan(2e-3);
});
