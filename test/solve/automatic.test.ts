import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { definePde, loadSolution, solve, ssBroyden } from "../../dist";
import { seededRandom } from "../../dist/base/random";
import { outputScalesOf } from "../../dist/solve/policy/scales";
import { timeAxisOf } from "../../dist/solve/policy/time-axis";
import { nrsav, temporaryFolder } from "../support";

const { sin, cos, exp, PI } = Math;

/** Iterations, so that no clock decides. */
const counted = { iterations: 1000, threads: 1 };
const small = { network: { hiddenLayers: 2, width: 10 }, points: 200 };

const logistic = {
  domain: { t: [0, 5] },
  residual: ({ u, u_t }) => u_t - u * (1 - u / 1000),
  conditions: { start: { at: { t: 0 }, u: 200 } },
  exact: ({ t }) => 1000 / (1 + 4 * exp(-t)),
};

const beam = {
  domain: { x: [0, 2] },
  residual: ({ u_xxxx }) => 5e6 * u_xxxx + 300,
  conditions: { ends: { at: { x: [0, 2] }, u: 0, u_x: 0 } },
  exact: ({ x }) => (-300 * (x * (2 - x)) ** 2) / (24 * 5e6),
};

test.each([
  ["logistic growth to 1,000", logistic],
  ["a beam that only its load gives a size", beam],
  [
    "growth by four decades",
    { ...logistic, residual: ({ u, u_t }) => u_t - 2 * u, exact: ({ t }) => 200 * exp(2 * t) },
    1000,
  ],
  [
    "a logarithm of the field",
    {
      ...logistic,
      residual: ({ u, u_t }) => u_t - u * Math.log(5000 / u),
      exact: ({ t }) => 5000 * 0.04 ** exp(-t),
    },
  ],
  [
    "a heated rod, with 1/r and a cooled surface",
    {
      domain: { r: [0, 0.01] },
      residual: ({ r, u_r, u_rr }) => 15 * (u_rr + u_r / r) + 2e8,
      conditions: {
        axis: { at: { r: 0 }, u_r: 0 },
        surface: { at: { r: 0.01 }, residual: ({ u, u_r }) => 15 * u_r + 5e3 * (u - 400) },
      },
      exact: ({ r }) => 600 + (2e8 * (1e-4 - r * r)) / 60,
    },
  ],
  [
    "two fields that are nine decades apart",
    {
      domain: { t: [0, 6] },
      fields: ["a", "b"],
      residual: ({ a, b, a_t, b_t }) => [a_t - 1e9 * b, b_t + 1e-9 * a],
      conditions: { start: { at: { t: 0 }, a: 1e4, b: 0 } },
      exact: ({ t }) => ({ a: 1e4 * cos(t), b: -1e-5 * sin(t) }),
    },
  ],
])("%s is solved as it is written", async (_, definition, iterations = 280) => {
  const { relativeL2, check, tried } = await solve(definePde({ ...definition, ...small }), {
    ...counted,
    iterations,
  });
  expect([check.warnings, tried[0].check.warnings]).toEqual([[], []]);
  expect(relativeL2).toBeLessThan(1e-5);
});

describe("units do not matter", () => {
  // Factors on the length, the time, the field and the equation. The offsets are in lengths of the axis or sizes of the
  // field, and beyond a million float64 itself has too few digits left.
  const plain = { L: 1, T: 1, U: 1, E: 1, x0: 0, t0: 0, u0: 0 };
  const others = [
    { L: 2e-9, T: 7e8, U: 3e8, E: 5e-9, x0: 1e6, t0: -300, u0: 1 },
    { L: 6e8, T: 3e-9, U: 4e-9, E: 2e8, x0: -300, t0: 1e6, u0: 1e6 },
  ];

  /** v_t = v_xx/10 + v − v³ + f, with the solution v = e^(−t)·sin πx + x, in other units. */
  async function errorIn({ L, T, U, E, x0, t0, u0 }) {
    const wave = (x, t) => exp(t0 - t / T) * sin(PI * (x / L - x0));
    const v = (x, t) => wave(x, t) + x / L - x0;
    const source = (x, t) => (PI ** 2 / 10 - 1) * wave(x, t) - v(x, t) + v(x, t) ** 3;
    const [xs, ts] = [
      [L * x0, L * (x0 + 1)],
      [T * t0, T * (t0 + 1)],
    ];
    const pde = definePde({
      ...small,
      points: 400,
      domain: { x: xs, t: ts },
      residual: ({ x, t, u, u_t, u_xx }) =>
        E * ((T * u_t - (L * L * u_xx) / 10) / U - (u / U - u0) + (u / U - u0) ** 3 - source(x, t)),
      conditions: { known: { at: { t: ts[0], x: xs }, u: ({ x, t }) => U * (u0 + v(x, t)) } },
    });
    const { at, check } = await solve(pde, { ...counted, iterations: 160 });
    expect(check.warnings).toEqual([]);
    const random = seededRandom(0, "test");
    const points = Array.from({ length: 200 }, () => ({ x: random.uniform(...xs), t: random.uniform(...ts) }));
    return Math.hypot(...points.map((point) => at(point).u / U - u0 - v(point.x, point.t))) / Math.sqrt(200);
  }

  test("the error stays within a factor of ten", async () => {
    const usual = await errorIn(plain);
    expect(usual).toBeLessThan(1e-5);
    for (const units of others) expect(Math.abs(Math.log10((await errorIn(units)) / usual))).toBeLessThan(1);
  });
});

test("a field's first size comes from the balance of its terms", () => {
  const [{ shift, size }] = outputScalesOf(definePde(beam));
  const balance = (300 * 2 ** 4) / (PI ** 4 * 5e6);
  expect([shift, Math.log10(size / balance)]).toEqual([0, expect.closeTo(0, 0)]);
  expect(outputScalesOf(definePde(logistic))[0].shift).toBe(200);
});

test.each([
  ["an initial state", logistic, { axis: 0, from: 0, to: 5 }],
  ["a final state", { ...logistic, conditions: { end: { at: { t: 5 }, u: 1 } } }, { axis: 0, from: 5, to: 0 }],
  ["conditions at both ends", beam, undefined],
  ["too few conditions for a start", { ...beam, conditions: { one: { at: { x: 0 }, u: 0 } } }, undefined],
])("the time axis for %s", (_, definition, time) => {
  expect(timeAxisOf(definePde(definition))).toEqual(time);
});

test("a ripple on a large offset is resolved, though no condition gives a value", async () => {
  const pressure = definePde({
    ...small,
    domain: { x: [0, 1] },
    residual: ({ x, u, u_xx }) => u_xx - (u - 101_325) + 0.01 * cos(PI * x),
    conditions: { walls: { at: { x: [0, 1] }, u_x: 0 } },
  });
  const { at, check } = await solve(pressure, counted);
  expect([((at({ x: 0 }).u - 101_325) * (1 + PI * PI)) / 0.01, check.ok]).toEqual([expect.closeTo(1, 4), true]);
});

test("a residual that is finite only on one side of 0 gets a start on that side", async () => {
  const reactor = {
    domain: { x: [0, 1] },
    residual: ({ u, u_xx }) => u_xx + 1e4 * exp(-3000 / u),
    conditions: {
      middle: { at: { x: 0 }, u_x: 0 },
      wall: { at: { x: 1 }, residual: ({ u, u_x }) => u_x + 10 * (u - 300) },
    },
  };
  expect((await solve(definePde({ ...reactor, ...small }), counted)).check.warnings).toEqual([]);
  // With s = √u, the tank reaches s at t = −2s − 2·ln(1 − s).
  const tank = {
    domain: { t: [0, 2] },
    residual: ({ u, u_t }) => u_t + Math.sqrt(u) - 1,
    conditions: { empty: { at: { t: 0 }, u: 0 } },
  };
  const { at } = await solve(definePde({ ...tank, ...small }), { ...counted, iterations: 300 });
  expect(at({ t: -1 - 2 * Math.log(0.5) }).u).toBeCloseTo(0.25, 2);
});

test.each([1, 3])("the guess of an eigenvalue chooses the mode %i", async (mode) => {
  const string = definePde({
    ...small,
    domain: { x: [0, 1] },
    unknowns: { k: 1.1 * (mode * PI) ** 2 },
    residual: ({ u, u_xx, k }) => u_xx + k * u,
    conditions: { ends: { at: { x: [0, 1] }, u: 0 }, derivative: { at: { x: 0 }, u_x: 1 } },
  });
  expect(Math.sqrt((await solve(string, counted)).unknowns.k) / PI).toBeCloseTo(mode, 4);
});

test("the user's weights and counts are kept", async () => {
  // No u meets both terms: 3·(u − 1)² + 1·(u − 5)² is least at u = 2, where it is 12.
  const torn = definePde({
    domain: { x: [0, 1] },
    residual: ({ u }) => u - 1,
    weight: 3,
    conditions: { everywhere: { data: Array.from({ length: 200 }, (_, k) => ({ x: (k + 0.5) / 200, u: 5 })) } },
    network: { hiddenLayers: 1, width: 1 },
    points: 123,
  });
  const { result, at, attempts, check } = await solve(torn, { iterations: 40, threads: 1, allowFailure: true });
  expect([result.iterations, result.x.length, check.ok]).toEqual([40, 4, false]);
  expect([result.value, at({ x: 0.5 }).u]).toEqual([expect.closeTo(12, 0), expect.closeTo(2, 1)]);
  expect(attempts).toEqual([expect.stringMatching(/1 × 1 neurons, 123 points, your weights/)]);
  const named = await solve(torn, { method: ssBroyden(), warmup: 0, iterations: 3 });
  expect([named.attempts, named.result.sketches]).toEqual([[], 0]);
  await expect(solve(torn, { warmup: 5, seconds: 3 })).rejects.toThrow(/seconds limits an automatic solve/);
  await expect(solve(torn, { seconds: 0 })).rejects.toThrow(/seconds must be/);
});

test("a failed check is followed by remedies, unless the problem itself is at fault", async () => {
  const tooSmall = {
    ...beam,
    residual: ({ x, u_xxxx }) => u_xxxx - sin(20 * x),
    network: { hiddenLayers: 1, width: 1 },
  };
  const { attempts, check } = await solve(definePde(tooSmall), { ...counted, iterations: 4000, allowFailure: true });
  expect(check.ok).toBe(false);
  expect(attempts.slice(0, 2)).toEqual(
    [500, 800].map((n) => expect.stringMatching(`1 × 1 neurons, ${n} points.*failed`)),
  );
  expect(attempts.at(-1)).toMatch(/came closest/);
  const open = await solve(definePde({ ...beam, ...small, conditions: { ends: { at: { x: [0, 2] }, u: 0 } } }), {
    ...counted,
    allowFailure: true,
  });
  expect([open.attempts.length, open.check.warnings[0]]).toEqual([1, expect.stringMatching(/do not determine u/)]);
});

test("when the time is up, it says so and is not taken for a solution", async () => {
  const { result, check, attempts } = await solve(definePde(logistic), { seconds: 1e-9, allowFailure: true });
  expect([result.iterations, result.message, check.ok]).toEqual([0, expect.stringMatching(/time was up/), false]);
  expect([attempts.length, check.warnings[0]]).toEqual([1, expect.stringMatching(/Allow more `seconds`/)]);
});

test("it resumes bit for bit while its span grows, and saves like any other", async () => {
  const [pde, out, controller] = [definePde(logistic), temporaryFolder(), new AbortController()];
  const options = { ...counted, iterations: 40, allowFailure: true };
  const whole = await solve(pde, options);
  const onProgress = ({ iteration }) => iteration > 6 && controller.abort();
  expect((await solve(pde, { ...options, out, signal: controller.signal, onProgress })).result.stop).toBe("aborted");
  expect((await solve(pde, { ...options, out })).result.x).toEqual(whole.result.x);
  whole.save(join(out, "model.json"));
  expect(loadSolution(join(out, "model.json")).at({ t: 2 })).toEqual(whole.at({ t: 2 }));
});

describe("noisy measurements", () => {
  const noisy = (count, noise, truth = (t) => 80 * exp(-0.004 * t)) => {
    const random = seededRandom(count, "noise");
    return Array.from({ length: count }, (_, k) => (500 * (k + 1)) / count).map((t) => ({
      t,
      u: truth(t) + noise * random.normal(),
    }));
  };
  const decay = (data, guess) =>
    definePde({
      ...small,
      domain: { t: [0, 500] },
      unknowns: { k: guess },
      residual: ({ u, u_t, k }) => u_t + k * u,
      conditions: { start: { at: { t: 0 }, u: 80 }, measured: { data } },
    });

  /** The least-squares fit of the closed form. */
  function fitted(data) {
    const sum = (of) => data.reduce((total, row) => total + of(row), 0);
    let k = 0.004;
    const [miss, derivative] = [({ t, u }) => 80 * exp(-k * t) - u, ({ t }) => -80 * t * exp(-k * t)];
    for (let n = 0; n < 50; n++) k -= sum((row) => derivative(row) * miss(row)) / sum((row) => derivative(row) ** 2);
    return {
      k,
      error: Math.sqrt(sum((row) => miss(row) ** 2) / (data.length - 1) / sum((row) => derivative(row) ** 2)),
    };
  }

  test.each([
    [8, 2, 0],
    [50, 2, 1],
    [500, 10, 1e-7],
  ])(
    "%i with a noise of %s give the closed form's fit and standard error, from the guess %s",
    async (count, noise, guess) => {
      const data = noisy(count, noise);
      const [{ unknowns, standardErrors, check }, { k, error }] = [
        await solve(decay(data, guess), { ...counted, iterations: 200 }),
        fitted(data),
      ];
      expect(check.warnings).toEqual([]);
      expect([(unknowns.k - k) / error, standardErrors.k / error]).toEqual([
        expect.closeTo(0, 1),
        expect.closeTo(1, 1),
      ]);
    },
  );

  test.each([15, 60])("a wrong equation is not taken for noise, among %i measurements", async (count) => {
    const data = noisy(count, 0.5, (t) => 80 / (1 + 0.008 * t));
    const { check } = await solve(decay(data, 0.01), { ...counted, iterations: 250 });
    expect([check.warnings, check.fit]).toMatchObject([[], [{ count, isSystematic: true }]]);
  });

  test("a model that is far from them fails the check", async () => {
    const { check } = await solve(
      decay(
        noisy(60, 0.5, (t) => 80 * cos(t / 100)),
        0.01,
      ),
      { ...counted, iterations: 250, allowFailure: true },
    );
    expect(check.warnings).toEqual([expect.stringMatching(/"measured" is not met.*this is not noise/)]);
  });

  test("nrsav run reads them beside the problem's file, and its record verifies", async () => {
    const folder = temporaryFolder();
    const [file, out, data] = [join(folder, "decay.ts"), join(folder, "runs"), noisy(50, 2)];
    writeFileSync(join(folder, "decay.csv"), `t,u\n${data.map(({ t, u }) => `${t},${u}\n`).join("")}`);
    writeFileSync(
      file,
      `import { definePde } from "nrsav";
      export default definePde({ domain: { t: [0, 500] }, unknowns: { k: 1 }, residual: ({ u, u_t, k }) => u_t + k * u,
        conditions: { start: { at: { t: 0 }, u: 80 }, measured: { data: "decay.csv" } } });`,
    );
    const { code, stdout, stderr } = await nrsav([
      "run",
      file,
      "--width",
      "8",
      "--iterations",
      "1000",
      "--threads",
      "1",
      "--out",
      out,
      "--json",
    ]);
    expect([code, stderr]).toEqual([
      0,
      expect.stringMatching(/Attempt 1 had 3 × 8 neurons.*passed, taking a misfit of [\d.]+% for noise/),
    ]);
    expect(JSON.parse(stdout)["standardErrors.k"] / fitted(data).error).toBeCloseTo(1, 1);
    expect(await nrsav(["verify", out, "--problem", file])).toMatchObject({ code: 0 });
  });
});
