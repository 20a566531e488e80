import fc from "fast-check";
import { Matrix, solve } from "ml-matrix";
import { anRsav, hRsav, minimize, nRsav, rsav, sav } from "nrsav";
import { describe, expect, test } from "vitest";
import { bowl, distance, inner, normals, positiveMatrix, rosenbrock, seeded, times } from "../support";

const H = positiveMatrix(6, 6, 1);
const start = normals(6, 2);

/** The scheme as the paper prints it: a dense solve, and ξ from the quadratic formula. */
function byTheBook(L, dt, relaxation, steps) {
  const f = bowl(H).valueAndGradient;
  let x = start;
  let r = Math.sqrt(f(x).value + 1);
  const rows = [];
  for (let n = 0; n < steps; n++) {
    const { value, gradient } = f(x);
    const direction = solve(Matrix.eye(6).add(Matrix.mul(L, dt)), Matrix.columnVector([...gradient])).to1DArray();
    const rTilde = r / (1 + (dt * inner(gradient, direction)) / (2 * (value + 1)));
    x = x.map((xi, i) => xi - ((dt * rTilde) / Math.sqrt(value + 1)) * direction[i]);
    const S = Math.sqrt(f(x).value + 1);
    const [a, b] = [(rTilde - S) ** 2, 2 * S * (rTilde - S)];
    const c =
      S ** 2 - rTilde ** 2 + 2 * 0.99 * (rTilde - r) * rTilde - (relaxation === "consistent" ? (rTilde - r) ** 2 : 0);
    const xi = relaxation ? Math.max(0, (-b - Math.sqrt(b * b - 4 * a * c)) / (2 * a)) : 1;
    r = xi * rTilde + (1 - xi) * S;
    rows.push({ r, xi, e: Math.abs(r / S - 1) });
  }
  return { x, rows };
}

describe.each([0.05, 2])("at Δt = %s, the steps are the paper's", (stepSize) => {
  const L = positiveMatrix(6, 2, 3);
  const operator = (_x, v) => times(L, v);
  test.each([
    ["SAV", sav({ stepSize, lambda: 0.3 }), Matrix.eye(6).mul(0.3), undefined],
    ["RSAV", rsav({ stepSize }), Matrix.zeros(6, 6), "printed"],
    ["consistent RSAV", rsav({ stepSize, relaxation: "consistent" }), Matrix.zeros(6, 6), "consistent"],
    ["RSAV with an operator", rsav({ stepSize, operator }), L, "printed"],
    ["H-RSAV", hRsav({ stepSize, solveTolerance: 1e-14 }), H, "printed"],
    ["N-RSAV with a rank above the dimension", nRsav({ stepSize, rank: 50 }), H, "printed"],
    ["AN-RSAV at full rank", anRsav({ stepSize, rank: 6 }), H, "printed"],
  ])("%s", async (_name, method, matrix, relaxation) => {
    const truth = byTheBook(matrix, stepSize, relaxation, 6);
    const { x, history } = await minimize(bowl(H), start, method, { iterations: 6 });
    expect(distance(x, truth.x)).toBeLessThan(1e-8);
    for (const [n, row] of truth.rows.entries()) {
      for (const key of ["r", "xi", "e"]) expect(history[n + 1][key]).toBeCloseTo(row[key], 7);
    }
  });
});

test("r never rises, for any method and step, on a nonconvex function", () => {
  const methods = [
    sav,
    rsav,
    hRsav,
    (o) => nRsav({ ...o, rank: 1 }),
    (o) => anRsav({ ...o, rank: 2, relaxation: "consistent" }),
  ];
  const property = fc.asyncProperty(
    fc.constantFrom(...methods),
    fc.integer({ min: -3, max: 6 }),
    fc.nat(1000),
    async (method, power, seed) => {
      const { history } = await minimize(rosenbrock(), normals(2, seed), method({ stepSize: 10 ** power }), {
        iterations: 40,
        seed,
      });
      expect(history.length).toBeGreaterThan(1);
      for (let n = 1; n < history.length; n++) expect(history[n].r).toBeLessThanOrEqual(history[n - 1].r * (1 + 1e-14));
    },
  );
  return fc.assert(property, seeded);
});

test("the inclusive rule reuses on a healthy run, and the literal rule never does", async () => {
  const sketches = async (method) =>
    (
      await minimize(
        bowl(H),
        start.map((x) => x / 100),
        method,
        { iterations: 50 },
      )
    ).sketches;
  expect(await sketches(nRsav({ stepSize: 1, rank: 6 }))).toBe(50);
  expect(await sketches(anRsav({ stepSize: 1, rank: 6, reuse: "literal" }))).toBe(50);
  expect(await sketches(anRsav({ stepSize: 1, rank: 6 }))).toBe(1);
});

test("AN-RSAV sketches again exactly when e grows by more than κ", async () => {
  const { history, sketches } = await minimize(bowl(H), start, anRsav({ stepSize: 1, rank: 2, kappa: 1.2 }), {
    iterations: 200,
  });
  expect(sketches).toBeGreaterThan(2);
  for (let n = 1; n < history.length - 1; n++) {
    expect(history[n + 1].sketches - history[n].sketches).toBe(Number(history[n].e > 1.2 * history[n - 1].e));
  }
});

test("a collapse stops the run, keeps the best point and says what to change", async () => {
  const result = await minimize(bowl(H), start, nRsav({ stepSize: 1e4, rank: 1 }), { iterations: 10_000 });
  expect(result.stop).toBe("collapsed");
  expect(result.iterations).toBeLessThan(100);
  expect(result.message).toMatch(/Lower stepSize or raise rank/);
  expect(result.best.value).toBe(Math.min(...result.history.map(({ value }) => value)));
  expect(bowl(H).valueAndGradient(result.best.x).value).toBe(result.best.value);
});

test("without hessianVector, differences of gradients give the same run", async () => {
  const method = nRsav({ stepSize: 1, rank: 4 });
  const exact = await minimize(bowl(H), start, method, { iterations: 5 });
  const approximate = await minimize({ valueAndGradient: bowl(H).valueAndGradient }, start, method, { iterations: 5 });
  expect(distance(exact.x, approximate.x)).toBeLessThan(1e-7);
  expect(approximate.gradients).toBe(6 + 2 * 4 * 5);
});

test.each([
  [() => rsav({ stepSize: 0 }), /stepSize must be a number with Δt > 0, but it is 0/],
  [() => sav({}), /stepSize .* is missing/],
  [() => anRsav({ stepSize: 1, rank: 3, kappa: 1 }), /κ > 1/],
  [() => rsav({ stepSize: 1, eta: 1 }), /η in \[0, 1\)/],
  [() => rsav({ stepSize: 1, eta: -0.1 }), /η in \[0, 1\)/],
  [() => nRsav({ stepSize: 1, rank: 2.5 }), /rank must be a whole number/],
  [() => nRsav({ stepsize: 1, rank: 2 }), /unknown option "stepsize". The options are stepSize/],
  [() => rsav({ stepSize: 1, lambda: 1, operator: (_x, v) => v }), /not both/],
])("bad settings are named: %#", (make, message) => {
  expect(make).toThrow(message);
});

test("an operator that is not positive semidefinite is refused", async () => {
  const method = rsav({ stepSize: 1, operator: (_x, v) => v.map((vi) => -vi) });
  await expect(minimize(bowl(H), start, method)).rejects.toThrow(/positive semidefinite/);
});

test("a sketch past the memory limit is refused before a column is asked for", async () => {
  const objective = {
    valueAndGradient: (x) => ({ value: 1, gradient: x }),
    hessianColumns: () => expect.unreachable(),
  };
  const run = minimize(objective, new Float64Array(100_000).fill(1), nRsav({ stepSize: 1, rank: 4000 }));
  await expect(run).rejects.toThrow(/limit of 2 GiB. Lower rank to 2684/);
});
