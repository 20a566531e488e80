import { join } from "node:path";
import { expect, test } from "vitest";
import { definePde, loadSolution, polygon, solve } from "../../dist";
import { seededRandom } from "../../dist/base/random";
import { chooseEngine } from "../../dist/engines/choose";
import { inputDerivative } from "../../dist/network/inputs";
import { residualOfTerm } from "../../dist/pde/kinds";
import { modelOf, startOf } from "../../dist/pde/model";
import { pointList, randomPoints } from "../../dist/pde/points";
import { networkSampler } from "../../dist/solve/check/candidate";
import { breaksOf, kinksAmong } from "../../dist/solve/policy/breaks";
import { cornersAfter, towardsCorners } from "../../dist/solve/policy/corners";
import { temporaryFolder } from "../support";

const { abs, sin, cos, exp, min, max, PI } = Math;

const heat = (start, more = {}) =>
  definePde({
    domain: { x: [0, 1], t: [0, 1] },
    residual: ({ u_t, u_xx }) => u_t - 1e-3 * u_xx,
    conditions: { start: { at: { t: 0 }, u: start }, ...(!more.periodic && { ends: { at: { x: [0, 1] }, u: 0 } }) },
    ...more,
  });

test.each([undefined, "sin"])(
  "a logarithmic input with the wave %s has the derivatives that differences give",
  (wave) => {
    const input = { axis: 0, scale: 1.7, shift: -0.4, wave, log: 9 };
    const z = 1.7 * 0.3 - 0.4;
    expect(inputDerivative(input, 0.3, 0)).toBeCloseTo(Math.log1p((9 * (wave ? sin(z) : z)) ** 2) / 6 - 1, 14);
    for (const order of [1, 2, 3, 4]) {
      const [ahead, behind] = [1e-6, -1e-6].map((h) => inputDerivative(input, 0.3 + h, order - 1));
      expect((ahead - behind) / 2e-6 / inputDerivative(input, 0.3, order)).toBeCloseTo(1, 5);
    }
  },
);

test.each([[[]], [["x"]]])(
  "with a kink's input and the periodic axes %j, the engine and the check agree",
  async (periodic) => {
    const plain = heat(({ x }) => min(x, 1 - x), periodic.length > 0 ? { periodic } : {});
    const pde = { ...plain, network: { ...plain.network, kinks: [{ axis: 0, value: 0.5, width: 0.01 }] } };
    const [model, x] = [modelOf(pde, 0), startOf(pde, 0)];
    const found = (await chooseEngine({ engine: "native", threads: 1 })).objective(model, "float64").residuals(x);
    const [residual, { sampleAt }] = [residualOfTerm(pde, pde.terms[0]), networkSampler(pde, x)];
    for (const [k, point] of pointList(pde, model.terms[0].points).slice(0, 50).entries())
      expect(found[k]).toBeCloseTo(residual(sampleAt(point), k), 9);
  },
);

test.each([
  ["a triangle", ({ x }) => min(x, 1 - x), [0.5]],
  ["a hat", ({ x }) => max(0, 0.1 - abs(x - 0.3)), [0.2, 0.3, 0.4]],
  ["a rectified sine", ({ x }) => abs(sin(3 * PI * x)), [1 / 3, 2 / 3]],
  ["a narrow smooth bump", ({ x }) => exp(-1e5 * (x - 0.41) ** 2), []],
])("a thorough search finds the kinks of %s", (_name, start, kinks) => {
  expect(breaksOf(heat(start), 0, { thorough: true })).toEqual(kinks.map((at) => expect.closeTo(at, 8)));
});

test.each([
  ["a kink inside", heat(({ x }) => min(x, 1 - x)), [0.5]],
  ["a jump, and walls that contradict the start", heat(({ x }) => (x < 0.5 ? 1 : 2)), []],
  ["a kink where a periodic axis closes", heat(({ x }) => sin(PI * x), { periodic: ["x"] }), [0]],
  ["a smooth periodic start", heat(({ x }) => cos(2 * PI * x), { periodic: ["x"] }), []],
])("only a continuous start gets a logarithm: %s", (_name, pde, kinks) => {
  const planes = [0, 0.5].map((value) => ({ axis: 0, value }));
  expect(kinksAmong(pde, [...planes, { axis: 1, value: 0 }], 1).map(({ value }) => value)).toEqual(kinks);
});

test("graded points stay on their term's place, and fill every decade on both sides of a periodic axis's ends", () => {
  const [pde, random] = [heat(({ x }) => sin(PI * x), { periodic: ["x"] }), seededRandom(0, "points")];
  const planes = [0, 1].map((axis) => ({ axis, value: 0 }));
  const start = pde.terms[1];
  const points = towardsCorners(pde, planes, random)(start, pointList(pde, randomPoints(pde, start, 2000, random)));
  expect(points.every(([x, t]) => t === 0 && x >= 0 && x <= 1)).toBe(true);
  for (const end of [0, 1])
    for (const decade of [1e-5, 1e-4, 1e-3])
      expect(points.filter(([x]) => abs(x - end) > decade && abs(x - end) < 10 * decade).length).toBeGreaterThan(15);
});

const quick = { iterations: 60, threads: 1, allowFailure: true };
const small = { network: { hiddenLayers: 2, width: 10 }, points: 600 };

test("the residuals show the re-entrant vertex of an L, and nothing if the solution is smooth there", async () => {
  const vertices = [
    [-1, -1],
    [0, -1],
    [0, 0],
    [1, 0],
    [1, 1],
    [-1, 1],
  ];
  const region = polygon(vertices.map(([x, y]) => ({ x, y })));
  const singular = ({ x, y }) => Math.hypot(x, y) ** (2 / 3) * sin((2 / 3) * (0.75 * PI + Math.atan2(-x - y, y - x)));
  const found = [];
  for (const u of [singular, ({ x, y }) => exp(x) * sin(y)]) {
    const residual = ({ u_xx, u_yy }) => u_xx + u_yy;
    const pde = definePde({
      ...small,
      domain: { x: [-1, 1], y: [-1, 1] },
      region,
      residual,
      conditions: { rim: { on: region, u } },
    });
    found.push(cornersAfter(pde, (await solve(pde, quick)).result.x));
  }
  expect(found[0].slice(0, 2)).toEqual([0, 1].map((axis) => ({ axis, value: 0 })));
  expect(found[1]).toEqual([]);
});

test("a start with a kink is followed in windows that are graded towards it, and the solution is saved whole", async () => {
  const pde = heat(({ x }) => min(x, 1 - x), small);
  const solution = await solve(pde, { iterations: 900, threads: 1 });
  // Which of two close estimates is the lower depends on the processor.
  const chain = solution.tried.find(({ windows }) => windows);
  expect(chain.corners).toEqual(expect.arrayContaining([{ axis: "x", value: 0.5 }]));
  expect(chain.check.warnings).toEqual([]);
  // Far from the walls, the peak sinks as on an infinite line.
  expect(solution.at({ x: 0.5, t: 1 }).u).toBeCloseTo(0.5 - Math.sqrt(4e-3 / PI), 3);
  const file = join(temporaryFolder(), "model.json");
  solution.save(file);
  expect(loadSolution(file).at({ x: 0.501, t: 0.01 })).toEqual(solution.at({ x: 0.501, t: 0.01 }));
});
