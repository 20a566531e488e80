import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { definePde, solve } from "nrsav";
import { describe, expect, test, vi } from "vitest";
import { atOnce } from "../../dist/base/steps";
import { leastSquares } from "../../dist/numerics/small-matrices";
import { trainingPoints } from "../../dist/pde/model";
import { diagnose } from "../../dist/solve/check/check";
import { distance, normals, nrsav, randomMatrix, temporaryFolder, times } from "../support";

const { sin, cos, exp, tanh, PI } = Math;

/** Checks a closed form, given as u and its derivatives, in place of a network. */
function checked(definition, values, unknowns = []) {
  const pde = definePde(definition);
  const outlook = { isAutomatic: false, lacked: "iterations" };
  return atOnce(diagnose(pde, (point) => values(...Array.from(point)), unknowns, trainingPoints(pde, 0), outlook))
    .check;
}

const decay = (size = 1, span = 1, factor = 1) => ({
  domain: { t: [0, span] },
  residual: ({ u, u_t }) => factor * (u_t + u / span),
  conditions: { start: { at: { t: 0 }, u: size } },
  points: 50,
});
const decaying = (size, rate) => (t) => [1, -rate, rate * rate].map((derivative) => derivative * size * exp(-rate * t));

const heat = {
  domain: { x: [0, 1], t: [0, 1] },
  residual: ({ u_t, u_xx }) => u_t - u_xx / PI ** 2,
  conditions: { start: { at: { t: 0 }, u: ({ x }) => sin(PI * x) }, ends: { at: { x: [0, 1] }, u: 0 } },
  points: 200,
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
    expect(checked(decay(size, span, factor), decaying(size, 1 / span))).toMatchObject({ ok: true, warnings: [] });
  });

  test("a start that is 10% off fails, by that share of the solution's range", () => {
    const { ok, warnings, terms } = checked(decay(size, span, factor), decaying(1.1 * size, 1 / span));
    expect([ok, warnings]).toEqual([
      false,
      [expect.stringMatching(/condition "start" on u is not met.*near t = 0\..*contradict/)],
    ]);
    expect(terms.map(({ name }) => name)).toEqual(["equation", "start"]);
    expect(terms[1].fresh).toBeCloseTo(0.1 / (1.1 * (1 - exp(-1))), 2);
  });

  test("a rate that is 10% off fails", () => {
    const { warnings } = checked(decay(size, span, factor), decaying(size, 1.1 / span));
    expect(warnings).toEqual([expect.stringMatching(/^The equation is not met.*iterations/)]);
  });
});

test.each([1e-6, 0.4321])("a jump of width 1e-8 at t = %s is found, though no point of training is near", (place) => {
  const halved = (t) => {
    const z = tanh((t - place) / 1e-8);
    const [h0, h1, h2] = [0.75 - z / 4, -(1 - z * z) / 4e-8, (z * (1 - z * z)) / 2e-16];
    return [h0, h1 - h0, h2 - 2 * h1 + h0].map((part) => part * exp(-t));
  };
  for (const { ok, warnings, terms } of [checked(decay(), halved), checked(heat, mode(halved))]) {
    expect([ok, terms[0].trained]).toEqual([false, expect.closeTo(0, 10)]);
    expect(warnings).toEqual([expect.stringMatching(`t = ${Number(place.toFixed(3))}\\. .*raise its \`points\``)]);
  }
});

test("small residuals fail where the equation magnifies them, with the error that they cause", () => {
  const growth = { ...decay(), residual: ({ u, u_t }) => u_t - 8 * u, conditions: { start: { at: { t: 0 }, u: 1 } } };
  const { warnings, terms } = checked(growth, decaying(1.2, -8));
  expect(Math.max(...terms.map(({ fresh }) => fresh))).toBeLessThan(1e-3);
  // The true error is a sixth of u. The estimate weighs the ends more.
  const estimate = Number(warnings.join().match(/error of (\d+)%/)[1]);
  expect(estimate / (100 / 6)).toSatisfy((ratio) => ratio > 1 && ratio < 3);
});

test.each([
  [
    "a spring with no initial velocity",
    { domain: { t: [0, 5] }, residual: ({ u, u_tt }) => u_tt + u, conditions: { start: { at: { t: 0 }, u: 1 } } },
    (t) => [cos(t), -sin(t), -cos(t)],
    /do not determine/,
  ],
  [
    "heat with no ends",
    { ...heat, conditions: { start: heat.conditions.start } },
    mode(decaying(1, 1)),
    /do not determine/,
  ],
  [
    "only fluxes",
    {
      domain: { x: [0, 1] },
      residual: ({ u_xx }) => u_xx - 2,
      conditions: { ends: { at: { x: [0, 1] }, u_x: ({ x }) => 2 * x } },
    },
    (x) => [x * x, 2 * x, 2],
    /do not determine/,
  ],
  [
    "heat with one end",
    { ...heat, conditions: { ...heat.conditions, ends: { at: { x: 0 }, u: 0 } } },
    mode(decaying(1, 1)),
    /do not determine.*x = 1/,
  ],
  [
    "transport with no inflow",
    { ...heat, residual: ({ u_t, u_x }) => u_t + u_x, conditions: { start: { at: { t: 0 }, u: ({ x }) => x } } },
    (x, t) => [x - t, 1, -1, 0, 0, 0],
    /do not determine/,
  ],
  [
    "slow heat with no start",
    { ...heat, domain: { x: [0, 1], t: [0, 50] }, conditions: { ends: { at: { x: [0, 1] }, u: 1 } } },
    () => [1, 0, 0, 0, 0, 0],
    /too few along t/,
  ],
  [
    "transport given at its outflow",
    {
      ...heat,
      residual: ({ u_t, u_x }) => u_t + u_x,
      conditions: { given: { at: { t: 0, x: 1 }, u: ({ x, t }) => x - t } },
    },
    (x, t) => [x - t, 1, -1, 0, 0, 0],
    /do not determine/,
  ],
  [
    "a dose of one minute in a day",
    { ...decay(1, 1440), residual: ({ t, u, u_t }) => u_t + u / 1440 - (t > 601 && t < 601.5 ? 1 : 0) },
    decaying(1, 1 / 1440),
    /equation is not met.*t = 60[12]/,
  ],
  ["no conditions", { ...decay(), conditions: {} }, decaying(1, 1), /has no conditions/],
  [
    "a residual that is not finite",
    { ...decay(), residual: ({ u, u_t }) => u_t + Math.sqrt(u - 0.5) },
    decaying(1, 1),
    /no finite residual/,
  ],
])("%s is named", (_name, definition, values, message) => {
  expect(checked(definition, values)).toMatchObject({ ok: false, warnings: [expect.stringMatching(message)] });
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
  expect(checked(definition, values).warnings).toEqual([]);
});

describe("where a condition is missing, measurements", () => {
  const truth = (point) => ({ ...point, u: sin(PI * point.x) * exp(-point.t) });
  const series = (count, place) => Array.from({ length: count }, (_, k) => truth(place((k + 1) / count)));
  const warningsWith = (data) =>
    checked(
      { ...heat, conditions: { start: heat.conditions.start, left: { at: { x: 0 }, u: 0 }, probe: { data } } },
      mode(decaying(1, 1)),
    ).warnings;

  test.each([
    ["one reading", series(1, () => ({ x: 0.2, t: 0.5 }))],
    ["four beside the open end", series(4, (t) => ({ x: 0.95, t }))],
    ["a log far from it", series(50, (t) => ({ x: 0.1, t }))],
    ["a profile at an early time", series(50, (x) => ({ x, t: 0.3 }))],
  ])("do not stand in for it: %s", (_name, data) => {
    expect(warningsWith(data)).toEqual([expect.stringMatching(/do not determine u.*x = 1.*too few, or too far/)]);
  });

  test.each([
    ["a log beside the open end", series(30, (t) => ({ x: 0.9, t }))],
    ["readings all over", series(100, (t) => ({ x: (61.8 * t) % 1, t }))],
  ])("stand in for it: %s", (_name, data) => expect(warningsWith(data)).toEqual([]));
});

test.each([
  [1.5, []],
  [3.14, [expect.stringMatching(/do not determine u.*too few, or too far/)]],
])("a reading at t = %s in the place of a spring's first velocity", (t, warnings) => {
  const conditions = { start: { at: { t: 0 }, u: 1 }, seen: { data: [{ t, u: cos(t) }] } };
  const spring = { domain: { t: [0, 4] }, residual: ({ u, u_tt }) => u_tt + u, conditions };
  expect(checked(spring, (time) => [cos(time), -sin(time), -cos(time)]).warnings).toEqual(warnings);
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
    const { warnings, estimatedError } = checked(definition, mode(decaying(1, 1)));
    expect(warnings).toEqual([expect.stringMatching(/not met.*[tx] = 0\.314.*A pulse lies there/)]);
    expect(estimatedError).toBeGreaterThan(0.1);
  });

  test("is found at a point of the plane, and in a late branch on a line", () => {
    const spot = ({ x, t, u_t, u_xx }) => u_t - u_xx / PI ** 2 - exp(-((x - at) ** 2 + (t - 0.6) ** 2) / 1e-10) / 1e-10;
    const dose = ({ t, u, u_t }) => u_t + u - (t < 0.9 ? 0 : t < 0.95 ? 0 : t < 0.95 + width ? 1 / width : 0);
    expect([
      checked({ ...heat, residual: spot }, mode(decaying(1, 1))).warnings,
      checked({ ...decay(), residual: dose }, decaying(1, 1)).warnings,
    ]).toEqual([[expect.stringMatching(/x = 0.314, t = 0.6. A pulse/)], [expect.stringMatching(/t = 0.95. A pulse/)]]);
  });

  test("passes if it carries nothing", () => {
    const faint = withEnd({ u: ({ t }) => width * valve(t) });
    expect(checked(faint, mode(decaying(1, 1))).warnings).toEqual([]);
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
  expect([1, 1.2].map((k) => checked(inverse, decaying(1, k), [k]).ok)).toEqual([true, false]);
});

test("a table that fails between the training points gives a warning, and no exception", () => {
  function rate(t) {
    if (t > 0.7 && t < 0.703) throw new Error("not in the table");
    return 1;
  }
  const { warnings } = checked({ ...decay(), residual: ({ t, u, u_t }) => u_t + rate(t) * u }, decaying(1, 1));
  expect(warnings).toEqual([expect.stringMatching(/no finite residual near t = 0\.7/)]);
});

test("unknowns of which only the ratio shows are named", () => {
  const data = [0, 0.3, 0.6, 1].map((t) => ({ t, u: exp(-t) }));
  const residual = ({ u, u_t, k, m }) => m * u_t + k * u;
  const { warnings } = checked(
    { domain: { t: [0, 1] }, unknowns: { k: 3, m: 1 }, residual, conditions: { seen: { data } } },
    decaying(1, 1),
    [2, 2],
  );
  expect(warnings).toEqual([expect.stringMatching(/do not determine k and m/)]);
});

test("a network that has collapsed onto u = 0 is told so", () => {
  const string = {
    domain: { x: [0, 1] },
    residual: ({ u, u_xx }) => u_xx + 9 * u,
    conditions: { ends: { at: { x: [0, 1] }, u: 0 } },
  };
  expect(checked(string, (x) => [1e-9 * x, 1e-9, 0]).warnings[0]).toMatch(/^u = 0 meets/);
});

describe("a coefficient of a second derivative", () => {
  const warningsFor = (k) =>
    checked(
      {
        domain: { x: [0, 1], y: [0, 1] },
        residual: ({ x, y, u_xx, u_yy }) => k(x, y) * u_yy + u_xx,
        conditions: { walls: { at: { x: [0, 1], y: [0, 1] }, u: ({ y }) => y } },
      },
      (_x, y) => [y, 0, 1, 0, 0, 0],
    ).warnings;

  test.each([
    ["two layers", (_x, y) => (y < 0.5 ? 1.38 : 400), /y = 0\.5\b/],
    ["a thin film", (_x, y) => (Math.abs(y - 0.3) < 0.005 ? 1.1 : 1), /y = 0\.(295|305)/],
    [
      "an inclusion in a smooth medium",
      (x, y) => exp(y) * (Math.hypot(x - 0.5, y - 0.5) < 0.1 ? 2 : 1),
      /y = 0\.[456]/,
    ],
  ])("that jumps needs materials: %s", (_name, k, place) => {
    expect(warningsFor(k)).toEqual([expect.stringMatching(/coefficient of u_yy jumps.*`materials`/)]);
    expect(warningsFor(k)[0]).toMatch(place);
  });

  test.each([
    ["is steep but smooth", (_x, y) => 2 + tanh((y - 0.5) / 1e-3)],
    ["jumps only across its own axis", (x) => (x < 0.5 ? 1 : 3)],
  ])("that %s gets no warning", (_name, k) => expect(warningsFor(k)).toEqual([]));
});

test("least squares leaves a residual that is orthogonal to the columns", () => {
  const [matrix, target] = [randomMatrix(9, 4, 1), normals(9, 2)];
  const columns = matrix
    .transpose()
    .to2DArray()
    .map((column) => Float64Array.from(column));
  const [solution] = leastSquares(columns, [target.slice()]);
  expect(distance(times(matrix.transpose(), times(matrix, solution)), times(matrix.transpose(), target))).toBeLessThan(
    1e-12,
  );
});

describe("a trained network", () => {
  const network = { hiddenLayers: 1, width: 6 };

  test.each([200, 0])("after %i iterations of solve, is warned of exactly if it is wrong", async (iterations) => {
    const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
    const pde = definePde({ ...decay(), network, exact: ({ t }) => exp(-t) });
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
