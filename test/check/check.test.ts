import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { definePde, disk, solve } from "nrsav";
import { describe, expect, test, vi } from "vitest";
import { ridgeSolver } from "../../dist/numerics/small-matrices";
import { distance, normals, nrsav, randomMatrix, temporaryFolder, times } from "../support";
import { diagnosed, kindsOf } from "./support";

const { sin, cos, exp, tanh, PI } = Math;

/** The findings, each with its place as a plain list. */
const found = (...solution) =>
  diagnosed(...solution).findings.map((each) => ({ ...each, where: [...(each.where ?? [])] }));
const anywhere = expect.any(Number);
const near = (value) => expect.closeTo(value, 3);

const decay = (size = 1, span = 1, factor = 1) => ({
  domain: { t: [0, span] },
  residual: ({ u, u_t }) => factor * (u_t + u / span),
  conditions: { start: { at: { t: 0 }, u: size } },
});
const decaying = (size, rate) => (t) => [1, -rate, rate * rate].map((derivative) => derivative * size * exp(-rate * t));

const heat = {
  domain: { x: [0, 1], t: [0, 1] },
  residual: ({ u_t, u_xx }) => u_t - u_xx / PI ** 2,
  conditions: { start: { at: { t: 0 }, u: ({ x }) => sin(PI * x) }, ends: { at: { x: [0, 1] }, u: 0 } },
};
/** sin πx·g(t) */
const mode = (g) => (x, t) => {
  const [[g0, g1, g2], s, c] = [g(t), sin(PI * x), PI * cos(PI * x)];
  return [s * g0, c * g0, s * g1, -PI * PI * s * g0, c * g1, s * g2];
};

describe.each([
  [1, 1, 1],
  [1e-9, 1e6, 1e12],
  [1e9, 1e-6, 1e-12],
])("with u of %s, a span of %s and a factor of %s", (size, span, factor) => {
  test("the exact solution passes", () => {
    expect(diagnosed(decay(size, span, factor), decaying(size, 1 / span)).check).toMatchObject({
      ok: true,
      warnings: [],
    });
  });

  test("a start that is 10% off fails, by that share of the solution's range", () => {
    const { check, findings } = diagnosed(decay(size, span, factor), decaying(1.1 * size, 1 / span));
    const { ok, terms } = check;
    expect([ok, findings]).toMatchObject([false, [{ kind: "unmet", term: { name: "start" }, size: terms[1].fresh }]]);
    expect(terms.map(({ name }) => name)).toEqual(["equation", "start"]);
    expect(terms[1].fresh).toBeCloseTo(0.1 / (1.1 * (1 - exp(-1))), 2);
  });

  test("a rate that is 10% off fails", () => {
    expect(found(decay(size, span, factor), decaying(size, 1.1 / span))).toMatchObject([
      { kind: "unmet", term: { name: "equation" } },
    ]);
  });
});

test.each([1e-6, 0.4321])("a jump of width 1e-8 at t = %s is found, though no point of training is near", (place) => {
  const halved = (t) => {
    const z = tanh((t - place) / 1e-8);
    const [h0, h1, h2] = [0.75 - z / 4, -(1 - z * z) / 4e-8, (z * (1 - z * z)) / 2e-16];
    return [h0, h1 - h0, h2 - 2 * h1 + h0].map((part) => part * exp(-t));
  };
  for (const { check, findings } of [diagnosed(decay(), halved), diagnosed(heat, mode(halved))]) {
    expect([kindsOf({ findings }), check.terms[0].trained]).toEqual([["betweenPoints"], expect.closeTo(0, 10)]);
    expect(findings[0].where.at(-1)).toBeCloseTo(place, 6);
  }
});

test("small residuals fail where the equation magnifies them, with the error that they cause", () => {
  const growth = { ...decay(), residual: ({ u, u_t }) => u_t - 8 * u, conditions: { start: { at: { t: 0 }, u: 1 } } };
  const { check, findings } = diagnosed(growth, decaying(1.2, -8));
  expect(Math.max(...check.terms.map(({ fresh }) => fresh))).toBeLessThan(1e-3);
  // The true error is a sixth of u.
  expect(findings).toMatchObject([{ kind: "error", size: expect.closeTo(1 / 6, 1) }]);
});

test.each([
  [
    "a spring with no initial velocity",
    { domain: { t: [0, 5] }, residual: ({ u, u_tt }) => u_tt + u, conditions: { start: { at: { t: 0 }, u: 1 } } },
    (t) => [cos(t), -sin(t), -cos(t)],
    { kind: "openFace", axes: [0] },
  ],
  [
    "heat with no ends",
    { ...heat, conditions: { start: heat.conditions.start } },
    mode(decaying(1, 1)),
    { kind: "openFace", axes: [0] },
  ],
  [
    "only fluxes",
    {
      domain: { x: [0, 1] },
      residual: ({ u_xx }) => u_xx - 2,
      conditions: { ends: { at: { x: [0, 1] }, u_x: ({ x }) => 2 * x } },
    },
    (x) => [x * x, 2 * x, 2],
    { kind: "freeField" },
  ],
  [
    "heat with one end",
    { ...heat, conditions: { ...heat.conditions, ends: { at: { x: 0 }, u: 0 } } },
    mode(decaying(1, 1)),
    { kind: "openFace", where: [1, anywhere] },
  ],
  [
    "transport with no inflow",
    { ...heat, residual: ({ u_t, u_x }) => u_t + u_x, conditions: { start: { at: { t: 0 }, u: ({ x }) => x } } },
    (x, t) => [x - t, 1, -1, 0, 0, 0],
    { kind: "openFace", where: [0, anywhere] },
  ],
  [
    "slow heat with no start",
    { ...heat, domain: { x: [0, 1], t: [0, 50] }, conditions: { ends: { at: { x: [0, 1] }, u: 1 } } },
    () => [1, 0, 0, 0, 0, 0],
    { kind: "openFace", axes: [1] },
  ],
  [
    "transport given at its outflow",
    {
      ...heat,
      residual: ({ u_t, u_x }) => u_t + u_x,
      conditions: { given: { at: { t: 0, x: 1 }, u: ({ x, t }) => x - t } },
    },
    (x, t) => [x - t, 1, -1, 0, 0, 0],
    { kind: "openFace", where: [0, anywhere] },
  ],
  [
    "a dose of one minute in a day",
    { ...decay(1, 1440), residual: ({ t, u, u_t }) => u_t + u / 1440 - (t > 601 && t < 601.5 ? 1 : 0) },
    decaying(1, 1 / 1440),
    { kind: "pulse", where: [expect.closeTo(601.25, 0)] },
  ],
  ["no conditions", { ...decay(), conditions: {} }, decaying(1, 1), { kind: "noConditions" }],
  [
    "a residual that is not finite",
    { ...decay(), residual: ({ u, u_t }) => u_t + Math.sqrt(u - 0.5) },
    decaying(1, 1),
    { kind: "notFinite" },
  ],
])("%s is named", (_name, definition, values, finding) => {
  expect(found(definition, values)).toMatchObject([finding]);
});

test.each([
  [
    "transport with its inflow",
    {
      ...heat,
      residual: ({ u_t, u_x }) => u_t + u_x,
      conditions: { given: { at: { t: 0, x: 0 }, u: ({ x, t }) => x - t } },
    },
    (x, t) => [x - t, 1, -1, 0, 0, 0],
  ],
  [
    "a disk, whose centre needs no condition",
    {
      domain: { r: [0, 1] },
      residual: ({ r, u_r, u_rr }) => u_rr + u_r / r + 4,
      conditions: { rim: { at: { r: 1 }, u: 0 } },
    },
    (r) => [1 - r * r, -2 * r, -2],
  ],
  [
    "a steepening wave that flows in nowhere",
    { ...heat, residual: ({ u, u_t, u_x }) => u_t + u * u_x, conditions: { start: { at: { t: 0 }, u: ({ x }) => x } } },
    (x, t) => [x / (1 + t), 1 / (1 + t), -x / (1 + t) ** 2, 0, -1 / (1 + t) ** 2, (2 * x) / (1 + t) ** 3],
  ],
  [
    "an equation with a pole",
    {
      domain: { x: [0, 1] },
      residual: ({ x, u, u_xx }) => u_xx - (2 * u) / x ** 2,
      conditions: { ends: { at: { x: [0, 1] }, u: ({ x }) => x } },
    },
    (x) => [x * x, 2 * x, 2],
  ],
  ["heat", heat, mode(decaying(1, 1))],
  [
    "a constant",
    { domain: { x: [0, 1] }, residual: ({ u_xx }) => u_xx, conditions: { ends: { at: { x: [0, 1] }, u: 2 } } },
    () => [2, 1e-9, 1e-8],
  ],
  [
    "a periodic equation with no conditions",
    { domain: { x: [0, 2 * PI] }, periodic: ["x"], residual: ({ x, u, u_xx }) => u - u_xx - 2 * sin(x) },
    (x) => [sin(x), cos(x), -sin(x)],
  ],
])("the solution of %s passes", (_name, definition, values) => {
  expect(found(definition, values)).toEqual([]);
});

describe("where a condition is missing, measurements", () => {
  const truth = (point) => ({ ...point, u: sin(PI * point.x) * exp(-point.t) });
  const series = (count, place) => Array.from({ length: count }, (_, k) => truth(place((k + 1) / count)));
  const foundWith = (data) =>
    found(
      { ...heat, conditions: { start: heat.conditions.start, left: { at: { x: 0 }, u: 0 }, probe: { data } } },
      mode(decaying(1, 1)),
    );

  test.each([
    ["one reading", series(1, () => ({ x: 0.2, t: 0.5 }))],
    ["four beside the open end", series(4, (t) => ({ x: 0.95, t }))],
    ["a log far from it", series(50, (t) => ({ x: 0.1, t }))],
    ["a profile at an early time", series(50, (x) => ({ x, t: 0.3 }))],
  ])("do not stand in for it: %s", (_name, data) => {
    expect(foundWith(data)).toMatchObject([{ kind: "openFace", where: [1, anywhere] }]);
  });

  test.each([
    ["a log beside the open end", series(30, (t) => ({ x: 0.9, t }))],
    ["readings all over", series(100, (t) => ({ x: (61.8 * t) % 1, t }))],
  ])("stand in for it: %s", (_name, data) => expect(foundWith(data)).toEqual([]));
});

test.each([
  [1.5, []],
  [3.14, ["openFace"]],
])("a reading at t = %s in the place of a spring's first velocity", (t, kinds) => {
  const conditions = { start: { at: { t: 0 }, u: 1 }, seen: { data: [{ t, u: cos(t) }] } };
  const spring = { domain: { t: [0, 4] }, residual: ({ u, u_tt }) => u_tt + u, conditions };
  expect(kindsOf(diagnosed(spring, (time) => [cos(time), -sin(time), -cos(time)]))).toEqual(kinds);
});

describe("a pulse between all the points", () => {
  const [at, width] = [0.3137, 1e-8];
  const valve = (t) => (t / 2 > at / 2 && t / 2 < (at + width) / 2 ? 1 / width : 0);
  const table = Array.from({ length: 10_000 }, (_, k) => (k === 3137 ? 1e4 : 0));
  const withEnd = (right) => ({
    ...heat,
    conditions: { start: heat.conditions.start, left: { at: { x: 0 }, u: 0 }, right: { at: { x: 1 }, ...right } },
  });

  test.each([
    ["a branch", withEnd({ u: ({ t }) => (t > at && t < at + width ? 1 / width : 0) })],
    ["a helper", withEnd({ u_x: ({ t }) => valve(t) - PI * exp(-t) })],
    ["a bell", withEnd({ u: ({ t }) => exp(-(((t - at) / width) ** 2)) / width })],
    ["a table", withEnd({ u: ({ t }) => table[Math.min(9999, Math.floor(1e4 * t))] })],
    ["a residual", withEnd({ residual: ({ t, u }) => u - valve(t) })],
    ["the equation", { ...heat, residual: ({ t, u_t, u_xx }) => u_t - u_xx / PI ** 2 - valve(t) }],
    [
      "the start",
      {
        ...heat,
        conditions: { ...heat.conditions, start: { at: { t: 0 }, u: ({ x }) => sin(PI * x) + valve(x) } },
      },
    ],
  ])("is found in %s", (_name, definition) => {
    const { check, findings } = diagnosed(definition, mode(decaying(1, 1)));
    expect([kindsOf({ findings }), [...findings[0].where]]).toEqual([["pulse"], expect.arrayContaining([near(at)])]);
    expect(check.estimatedError).toBeGreaterThan(0.1);
  });

  test("is found at a point of the plane, and in a late branch on a line", () => {
    const spot = ({ x, t, u_t, u_xx }) => u_t - u_xx / PI ** 2 - exp(-((x - at) ** 2 + (t - 0.6) ** 2) / 1e-10) / 1e-10;
    const dose = ({ t, u, u_t }) => u_t + u - (t < 0.9 ? 0 : t < 0.95 ? 0 : t < 0.95 + width ? 1 / width : 0);
    expect(found({ ...heat, residual: spot }, mode(decaying(1, 1)))).toMatchObject([
      { kind: "pulse", where: [near(at), near(0.6)] },
    ]);
    expect(found({ ...decay(), residual: dose }, decaying(1, 1))).toMatchObject([
      { kind: "pulse", where: [near(0.95)] },
    ]);
  });

  test("is found on the rim of a disk, where no number in the code tells its place", () => {
    const region = disk({ x: 0, y: 0, radius: 1 });
    const onRim = ({ x, y }) => x + table[Math.floor(300 * Math.atan2(y, x)) + 3000];
    const plate = {
      domain: { x: [-1, 1], y: [-1, 1] },
      region,
      residual: ({ u_xx, u_yy }) => u_xx + u_yy,
      conditions: { rim: { on: region, u: onRim, points: 50 } },
    };
    expect(kindsOf(diagnosed(plate, (x) => [x, 1, 0, 0, 0, 0]))).toEqual(["pulse"]);
  });

  test("passes if it carries nothing", () => {
    const faint = withEnd({ u: ({ t }) => width * valve(t) });
    expect(found(faint, mode(decaying(1, 1)))).toEqual([]);
  });
});

test("an unknown coefficient is judged by the measurements", () => {
  const data = [0, 0.3, 0.6, 1].map((t) => ({ t, u: exp(-t) }));
  const inverse = {
    domain: { t: [0, 1] },
    unknowns: { k: 3 },
    residual: ({ u, u_t, k }) => u_t + k * u,
    conditions: { seen: { data } },
  };
  expect([1, 1.2].map((k) => diagnosed(inverse, decaying(1, k), [k]).check.ok)).toEqual([true, false]);
});

test("a table that fails between the training points gives a warning, and no exception", () => {
  function rate(t) {
    if (t > 0.7 && t < 0.703) throw new Error("not in the table");
    return 1;
  }
  const findings = found({ ...decay(), residual: ({ t, u, u_t }) => u_t + rate(t) * u }, decaying(1, 1));
  expect(findings).toMatchObject([{ kind: "notFinite", where: [expect.closeTo(0.7, 2)] }]);
});

test("unknowns of which only the ratio shows are named", () => {
  const data = [0, 0.3, 0.6, 1].map((t) => ({ t, u: exp(-t) }));
  const residual = ({ u, u_t, k, m }) => m * u_t + k * u;
  const findings = found(
    { domain: { t: [0, 1] }, unknowns: { k: 3, m: 1 }, residual, conditions: { seen: { data } } },
    decaying(1, 1),
    [2, 2],
  );
  expect(findings).toMatchObject([{ kind: "freeUnknowns", unknowns: { k: 3, m: 1 } }]);
});

test("a network that has collapsed onto u = 0 is told so", () => {
  const string = {
    domain: { x: [0, 1] },
    residual: ({ u, u_xx }) => u_xx + 9 * u,
    conditions: { ends: { at: { x: [0, 1] }, u: 0 } },
  };
  expect(kindsOf(diagnosed(string, (x) => [1e-9 * x, 1e-9, 0]))).toEqual(["zero"]);
});

describe("a coefficient of a second derivative", () => {
  const foundFor = (k) =>
    found(
      {
        domain: { x: [0, 1], y: [0, 1] },
        residual: ({ x, y, u_xx, u_yy }) => k(x, y) * u_yy + u_xx,
        conditions: { walls: { at: { x: [0, 1], y: [0, 1] }, u: ({ y }) => y } },
      },
      (_x, y) => [y, 0, 1, 0, 0, 0],
    );

  test.each([
    ["two layers", (_x, y) => (y < 0.5 ? 1.38 : 400), 0],
    ["a thin film", (_x, y) => (Math.abs(y - 0.5) < 0.005 ? 1.1 : 1), 0.005],
    ["an inclusion in a smooth medium", (x, y) => exp(y) * (Math.hypot(x - 0.5, y - 0.5) < 0.1 ? 2 : 1), 0.1],
  ])("that jumps needs materials: %s", (_name, k, reach) => {
    const findings = foundFor(k);
    expect(findings).toMatchObject([{ kind: "conductivityJump", axes: [1, 1] }]);
    expect(Math.abs(findings[0].where[1] - 0.5)).toBeLessThan(reach + 1e-9);
  });

  test.each([
    ["is steep but smooth", (_x, y) => 2 + tanh((y - 0.5) / 1e-3)],
    ["is guarded at an end", (_x, y) => (y < 1e-6 ? 2 : 1)],
    ["jumps only across its own axis", (x) => (x < 0.5 ? 1 : 3)],
  ])("that %s gets no warning", (_name, k) => expect(foundFor(k)).toEqual([]));
});

test("ridge regression solves its normal equations, AᵀAc + λ²c = Aᵀb + λ²z", () => {
  const matrix = randomMatrix(9, 4, 1);
  const rows = matrix.to2DArray().map((row) => Float64Array.from(row));
  const b = normals(9, 2);
  const z = normals(4, 3);
  const c = ridgeSolver(rows, 4, 0.5)(b, z);
  const side = (v, prior) => times(matrix.transpose(), v).map((entry, k) => entry + 0.25 * prior[k]);
  expect(distance(side(times(matrix, c), c), side(b, z))).toBeLessThan(1e-12);
});

describe("a trained network", () => {
  const network = { hiddenLayers: 1, width: 6 };

  test.each([200, 0])("after %i iterations of solve, is warned of exactly if it is wrong", async (iterations) => {
    const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
    const pde = definePde({ ...decay(), points: 50, network, exact: ({ t }) => exp(-t) });
    const { check, relativeL2 } = await solve(pde, { warmup: 10, iterations });
    expect(check.ok).toBe(iterations > 0);
    expect(relativeL2 < 1e-4 || relativeL2 > 0.05).toBe(true);
    expect(warn.mock.calls.map(([text]) => text)).toEqual(check.warnings);
    warn.mockRestore();
  });

  function project() {
    const cwd = temporaryFolder();
    const source = `import { definePde } from "nrsav";
      export default definePde({ domain: { t: [0, 1] }, residual: ({ u, u_t }) => u_t + u, points: 50,
        conditions: { start: { at: { t: 0 }, u: 1 } }, network: ${JSON.stringify(network)} });`;
    writeFileSync(join(cwd, "decay.ts"), source);
    return cwd;
  }

  test("shows its check in a terminal and in --json, and --strict exits with 1", async () => {
    const cwd = project();
    const run = (...flags) => nrsav(["run", "decay.ts", "--warmup", "10", ...flags], { cwd });
    const [lenient, strict, good, none] = await Promise.all([
      run("--iterations", "0"),
      run("--iterations", "0", "--strict", "--json"),
      run("--iterations", "200", "--strict", "--json"),
      nrsav(["run", "quadratic", "--method", "adam", "--strict"]),
    ]);
    expect(lenient).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/check +FAILED/),
      stderr: expect.stringMatching(/warning: The equation/),
    });
    expect([strict, good].map(({ code, stdout }) => [code, JSON.parse(stdout).check.ok])).toEqual([
      [1, false],
      [0, true],
    ]);
    expect(none).toMatchObject({ code: 2, stderr: expect.stringMatching(/no check/) });
  });

  test("shows its check in a sweep's CSV", async () => {
    const cwd = project();
    writeFileSync(
      join(cwd, "grid.json"),
      JSON.stringify({ problems: "decay.ts", methods: "ss-broyden", warmup: 10, iterations: [0, 200] }),
    );
    expect(await nrsav(["sweep", "grid.json", "--strict"], { cwd })).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/1 of the solutions failed/),
    });
    const [header, bad, good] = readFileSync(join(cwd, "runs", "grid.csv"), "utf8").split("\n");
    expect([header, bad, good]).toEqual(
      [/check\.ok,check\.warnings,check\.estimatedError/, /,false,"The equation/, /,true,,/].map((text) =>
        expect.stringMatching(text),
      ),
    );
  });
});

test.each([
  [6, 0.1, [/too few to tell noise from a wrong model/]],
  [6, 0.01, []],
  [20, 0.1, []],
])("%i measurements that are each off by %s pass, with the remarks %s", (count, miss, expected) => {
  const data = Array.from({ length: count }, (_, k) => ({ t: (k + 1) / count, u: (k + 1) / count + (-1) ** k * miss }));
  const conditions = { start: { at: { t: 0 }, u: 0 }, probe: { data } };
  const { check, remarks } = diagnosed({ domain: { t: [0, 1] }, residual: ({ u_t }) => u_t - 1, conditions }, (t) => [
    t,
    1,
    0,
  ]);
  expect([check.ok, remarks]).toEqual([true, expected.map((words) => expect.stringMatching(words))]);
});
