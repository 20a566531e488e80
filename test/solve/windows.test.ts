import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { definePde, loadSolution, solve } from "../../dist";
import { seededRandom } from "../../dist/base/random";
import { networkAt } from "../../dist/network/evaluate";
import { architectureOf, startOf } from "../../dist/pde/model";
import { problemInFile } from "../../dist/problems/catalog";
import { breaksOf } from "../../dist/solve/policy/breaks";
import { statedWaves } from "../../dist/solve/policy/spectrum";
import { warmStart, windowAxisOf, windowOf } from "../../dist/solve/policy/windows";
import { fixture, nrsav, temporaryFolder } from "../support";

const { sin, cos, exp, PI } = Math;
const counted = { iterations: 3000, threads: 1 };
const small = { network: { hiddenLayers: 2, width: 10 }, points: 100 };

const voltage = (t) => (Math.floor(t / 0.7) % 2) * 5;
const rod = { domain: { x: [0, 1], t: [0, 2] }, residual: ({ u_t, u_xx }) => u_t - u_xx };
const ode = (residual) => ({ domain: { t: [0, 2] }, residual });

test.each([
  ["a short pulse", ode(({ t, u_t }) => u_t - (t > 0.5 && t < 0.50001 ? 1e5 : 0)), [0.5, 0.50001]],
  ["a square wave in a function of its own", ode(({ t, u_t }) => u_t - voltage(t)), [0.7, 1.4]],
  ["a ramp that levels off", ode(({ t, u_t }) => u_t - Math.min(t, 1.25)), [1.25]],
  ["a rate that changes", ode(({ t, u, u_t }) => u_t + (t < 1.5 ? 1 : 3) * u), [1.5]],
  ["a smooth bump, whose numbers are no breaks", ode(({ t, u_t }) => u_t - Math.exp(-((t - 1) ** 2) / 0.3)), []],
  ["a moving source", { ...rod, residual: ({ x, t, u_t, u_xx }) => u_t - u_xx - (x < t / 2 ? 1 : 0) }, []],
  [
    "a heater in one corner",
    { ...rod, residual: ({ x, t, u_t, u_xx }) => u_t - u_xx - (x < 0.2 && t < 0.3 ? 1 : 0) },
    [0.3],
  ],
  [
    "a wall that is heated for a time",
    { ...rod, conditions: { wall: { at: { x: 0 }, where: ({ t }) => t < 0.9, u: 1 } } },
    [0.9],
  ],
])("the breaks of %s are found", (_name, definition, breaks) => {
  const pde = definePde(definition);
  expect(breaksOf(pde, Object.keys(pde.domain).indexOf("t"))).toEqual(breaks.map((each) => expect.closeTo(each, 9)));
});

test("a warm start is the network before, carried on", () => {
  const whole = definePde({ ...rod, conditions: { start: { at: { t: 0 }, u: 1 } } });
  const first = windowOf(whole, { from: 0, to: 0.5 });
  const [weights, random] = [startOf(first, 0), seededRandom(0, "test")];
  const window = {
    from: 0.45,
    to: 1.7,
    before: { ...whole.network, inputs: architectureOf(first).inputs, weights: [...weights] },
  };
  const second = windowOf(whole, window);
  const point = [random.uniform(0, 1), random.uniform(0, 2)];
  expect(networkAt(architectureOf(second), warmStart(second, window))(point)).toEqual(
    networkAt(architectureOf(first), weights)(point).map((value) => expect.closeTo(value, 10)),
  );
});

describe("a struck spring", () => {
  const text = `{
    network: { hiddenLayers: 2, width: 10 },
    points: 100,
    domain: { t: [0, 3] },
    residual: ({ t, u, u_tt }) => u_tt + u - (t > 1 && t < 1.001 ? 2e-6 : 0),
    conditions: { rest: { at: { t: 0 }, u: 0, u_t: 0 } },
    exact: ({ t }) => (t > 1 ? 2e-6 * (Math.cos(t - Math.min(t, 1.001)) - Math.cos(t - 1)) : 0),
  }`;

  test("is one solution, which is saved, resumed after a stop, and verified", async () => {
    const folder = temporaryFolder();
    const [file, out, saved] = ["spring.ts", "runs", "spring.json"].map((name) => join(folder, name));
    writeFileSync(file, `import { definePde } from "nrsav";\nexport default definePde(${text});`);
    const pde = problemInFile(file);
    const whole = await solve(pde, counted);
    expect(whole.check.warnings).toEqual([]);
    expect(whole.tried[0].windows.starts).toEqual(expect.arrayContaining([0, 1, 1.001]));
    expect(whole.relativeL2).toBeLessThan(1e-5);
    expect(whole.at({ t: 3 }).u_t / (2e-9 * cos(1.9995))).toBeCloseTo(1, 4);

    const stop = new AbortController();
    const onProgress = () => readdirSync(out).length > 1 && stop.abort();
    const cut = await solve(pde, { ...counted, out, signal: stop.signal, onProgress });
    expect([cut.result.stop, cut.check.ok]).toEqual(["aborted", false]);
    const resumed = await solve(pde, { ...counted, out });
    resumed.save(saved);
    const times = [0, 0.5, 1.0005, 2, 3].map((t) => ({ t }));
    for (const each of [resumed, loadSolution(saved, pde)]) expect(times.map(each.at)).toEqual(times.map(whole.at));
    const { code, stdout } = await nrsav(["verify", out, "--problem", file]);
    expect([code, stdout]).toEqual([0, expect.not.stringContaining("not replayed")]);
  });
});

test("a state at the end is followed backwards", async () => {
  const { relativeL2, tried } = await solve(
    definePde({
      ...small,
      ...ode(({ t, u, u_t }) => u_t - (t < 1.5 ? 1 : -2) * u),
      conditions: { end: { at: { t: 2 }, u: 1 } },
      exact: ({ t }) => exp(t < 1.5 ? t - 0.5 : 4 - 2 * t),
    }),
    counted,
  );
  expect([relativeL2 < 1e-6, tried[0].windows.starts.slice(0, 2)]).toEqual([true, [2, 1.5]]);
});

test("a break whose own instant belongs to the earlier side costs no accuracy", async () => {
  const { relativeL2, tried } = await solve(
    definePde({
      ...small,
      ...ode(({ t, u, u_t }) => u_t + u - (t <= 1 ? 1 : 0)),
      conditions: { start: { at: { t: 0 }, u: 0 } },
      exact: ({ t }) => (exp(Math.min(t, 1)) - 1) * exp(-t),
    }),
    counted,
  );
  expect([relativeL2 < 1e-7, tried.length]).toEqual([true, 1]);
});

test.each([
  ["an initial state in its ansatz", { ansatz: ({ t, u }) => t * t * u }, true],
  ["both ends in its ansatz", { ansatz: ({ t, u }) => t * (2 - t) * u }, false],
  ["both ends in its conditions", { conditions: { ends: { at: { t: [0, 2] }, u: 0 } } }, false],
])("a problem with %s can be cut into windows: %#", (_name, more, canBeCut) => {
  expect(windowAxisOf(definePde({ ...ode(({ u_tt }) => u_tt + 1), ...more })) !== undefined).toBe(canBeCut);
});

test("stiff kinetics get windows that grow with the time", async () => {
  const { at, check, tried } = await solve(
    definePde({
      ...small,
      domain: { t: [0, 10] },
      fields: ["a", "b"],
      residual: ({ a, b, a_t, b_t }) => [a_t + 3000 * a, b_t - 3000 * a + b * b],
      conditions: { start: { at: { t: 0 }, a: 1, b: 0 } },
    }),
    { ...counted, iterations: 1500 },
  );
  // b is filled within a millisecond, and then decays as 1/(1 + t).
  expect(Math.abs(11 * at({ t: 10 }).b - 1)).toBeLessThan(1e-3);
  expect([check.warnings, tried.find(({ chosen }) => chosen).windows.axis]).toEqual([[], "t"]);
});

test.each([
  [8, true],
  [32, false],
])("the check follows an error that grows by e^%i across the windows", async (growth, ok) => {
  // The solution is sin t, and any other leaves it at the rate 4.
  const { relativeL2, check } = await solve(
    definePde({
      ...small,
      domain: { t: [0, growth / 4] },
      residual: ({ t, u, u_t }) => u_t - Math.cos(t) - Math.tanh(4 * (u - Math.sin(t))) * (t < 1 ? 1.01 : 1),
      conditions: { start: { at: { t: 0 }, u: 0 } },
      exact: ({ t }) => sin(t),
    }),
    { ...counted, iterations: 900, allowFailure: true },
  );
  expect([check.ok, relativeL2 < 1e-3]).toEqual([ok, ok]);
  if (ok) expect(Math.abs(Math.log10(check.estimatedError / relativeL2))).toBeLessThan(1);
});

test("a saved solution of version 3 opens, with its materials and its windows", () => {
  const { at } = loadSolution(fixture("version-3", "slabs.json"));
  // Heat enters the left slab until t = 0.5, and then spreads evenly.
  expect([at({ x: 0.2, t: 0 }).u, at({ x: 0.2, t: 3 }).u, at({ x: 0.9, t: 3 }).u]).toEqual(
    [0, 0.25, 0.25].map((each) => expect.closeTo(each, 2)),
  );
});

describe("Fourier features", () => {
  const from = (u, more = {}) => ({ ...rod, conditions: { start: { at: { t: 0 }, u } }, ...more });

  test.each([
    ["a rippled start", from(({ x }) => 5 + sin(PI * x) + 0.01 * sin(77 * x)), [[0, 77]]],
    [
      "two ripples on a ring",
      from(({ x }) => cos(18 * PI * x) + 0.3 * sin(50 * PI * x), { periodic: ["x"] }),
      [
        [0, 18 * PI],
        [0, 50 * PI],
      ],
    ],
    [
      "a source",
      { ...rod, residual: ({ x, t, u_t, u_xx }) => u_t - u_xx - Math.sin(40 * x) * Math.cos(31 * t) },
      [
        [0, 40],
        [1, 31],
      ],
    ],
    ["a few waves", from(({ x }) => sin(4 * PI * x)), []],
    ["a block", from(({ x }) => Number(x > 0.3 && x < 0.5)), []],
    ["a narrow bump", from(({ x }) => exp(-1e4 * (x - 0.4) ** 2)), []],
  ])("are those of %s", (_name, definition, waves) => {
    expect(statedWaves(definePde(definition)).map(({ axis, frequency }) => [axis, frequency])).toEqual(
      waves.map(([axis, frequency]) => [axis, expect.closeTo(frequency, 0)]),
    );
  });

  test("are taken from the residual, where nothing else shows them", async () => {
    const { relativeL2, tried } = await solve(
      definePde({
        ...small,
        points: 400,
        domain: { x: [0, 1] },
        residual: ({ u, u_xx }) => u_xx + 150 ** 2 * u,
        conditions: { left: { at: { x: 0 }, u: 0 }, right: { at: { x: 1 }, u: 1 } },
        exact: ({ x }) => sin(150 * x) / sin(150),
      }),
      counted,
    );
    expect([relativeL2 < 1e-4, tried.at(-1).waves[0].frequency / 150]).toEqual([true, expect.closeTo(1, 1)]);
  });
});
