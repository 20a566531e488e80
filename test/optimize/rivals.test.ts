// test/fixtures/rivals.json has where the reference codes end. `npm run bench -- rivals` writes it.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Matrix } from "ml-matrix";
import { adam, differentiate, matrix, minimize, muon, nysNewtonCg, soap } from "nrsav";
import { loadMethod, loadProblem } from "nrsav/kit";
import { describe, expect, test } from "vitest";
import { distance, fixture, normals, randomMatrix, root, stretchedBowl, temporaryFolder } from "../support";

const RIVALS = { soap, muon, "nys-newton-cg": nysNewtonCg };

describe.each(JSON.parse(readFileSync(fixture("rivals.json"), "utf8")))("$name", (given) => {
  const { name, settings, iterations, shapes, start, target } = given;
  const rowAt = (row, x) => row.reduce((sum, entry, j) => sum + entry * x[j], 0);
  const f = (x) =>
    given.matrix.reduce((sum, row, i) => sum + Math.log(Math.cosh(rowAt(row, x) - target[i])) + x[i] ** 2 / 20, 0);
  const endOf = async (make) =>
    (await minimize({ ...differentiate(f), shapes }, start, make(settings), { iterations, until: {} })).x;

  test("ends where its reference code does", async () => {
    expect(distance(await endOf(RIVALS[name]), given.end) / distance(start, given.end)).toBeLessThan(
      name === "soap" ? 1e-5 : 1e-11,
    );
  });

  test("uses only public names, so a copy of its file takes the same steps", async () => {
    const copy = readFileSync(join(root, "lib", "optimize", "rivals", `${name}.ts`), "utf8")
      .replace("* as matrix", "{ matrix }")
      .replace(/from "\.[^"]*"/g, 'from "nrsav"');
    const file = join(temporaryFolder(), "copy.ts");
    writeFileSync(file, copy);
    expect(await endOf(loadMethod(file))).toEqual(await endOf(RIVALS[name]));
  });

  test("beats Adam on a small PINN with its defaults", async () => {
    const settings = { hiddenLayers: 2, width: 10, collocationPoints: 200 };
    const { objective, start } = await loadProblem({ problem: "poisson", settings, warmup: 0, seed: 7 });
    const lossOf = async (method) => (await minimize(objective, start, method, { until: { work: 1500 } })).value;
    expect(await lossOf(RIVALS[name]())).toBeLessThan((await lossOf(adam())) / 2);
  });
});

test("without shapes, SOAP and Muon are Adam", async () => {
  const endOf = async (method) =>
    (await minimize(stretchedBowl(5, 100), normals(5, 1), method, { iterations: 30, until: {} })).x;
  const common = { stepSize: 0.05, decay: 10, beta2: 0.99, epsilon: 1e-14 };
  const plain = await endOf(adam({ ...common, beta1: 0.8 }));
  expect(distance(await endOf(soap({ ...common, beta1: 0.8 })), plain)).toBeLessThan(1e-10);
  expect(distance(await endOf(muon({ ...common, momentum: 0.8 })), plain)).toBeLessThan(1e-10);
});

test("NysNewton-CG goes downhill where the Hessian is indefinite, and converges", async () => {
  const wells = differentiate((x) => x.reduce((sum, xi, i) => sum + (i + 1) * (xi * xi - 1) ** 2, 0));
  const { stop, value } = await minimize(wells, [0.1, -0.2, 0.3], nysNewtonCg());
  expect([stop, value]).toEqual(["converged", expect.closeTo(0, 12)]);
});

test("an option out of its range is refused", () => {
  expect(() => soap({ beta1: 1 })).toThrow(/soap: beta1 must be/);
  expect(() => nysNewtonCg({ mu: 1 })).toThrow(/nysNewtonCg: unknown option "mu"/);
});

describe("matrix", () => {
  const ours = (dense) => ({ rows: dense.rows, columns: dense.columns, data: Float64Array.from(dense.to1DArray()) });

  test.each([
    [1, 1, 1],
    [3, 2, 4],
    [20, 20, 20],
    [7, 1100, 1],
    [2, 5, 2100],
    [90, 1, 90],
  ])("multiplies %i × %i by %i columns", (rows, inner, columns) => {
    const [a, b] = [randomMatrix(rows, inner, 1), randomMatrix(inner, columns, 2)];
    expect(distance(matrix.product(ours(a), ours(b)).data, a.mmul(b).to1DArray())).toBeLessThan(1e-11);
  });

  test("makes dependent rows orthonormal too", () => {
    const q = matrix.orthonormalised(
      ours(
        new Matrix([
          [3, 0, 4],
          [6, 0, 8],
          [0, 0, 0],
        ]),
      ),
    );
    expect(distance(matrix.product(q, matrix.transposed(q)).data, Matrix.eye(3).to1DArray())).toBeLessThan(1e-14);
    expect(Math.abs(q.data[2])).toBeCloseTo(0.8, 14);
  });
});
