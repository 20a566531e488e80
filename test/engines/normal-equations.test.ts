// The damped least-squares system where JᵀJ has no digits left, on a matrix whose singular vectors are known.
import { describe, expect, test } from "vitest";
import { cudaEngine } from "../../dist/engines/cuda/engine";
import { equationsOn } from "../../dist/engines/cuda/normal-matrix";
import { kernelEngine } from "../../dist/engines/kernel";
import { normalEquations } from "../../dist/kernel/dense";
import { solverOf } from "../../dist/optimize/gauss-newton/linear-solver";
import { errorOfSteps, genericWeights, relativeError } from "../../dist/problems/burgers/engine-check";
import { cardWithCublas } from "../cuda/card";
import { inverseModel, partedModel } from "../network/models";
import { normals } from "../support";

/** The orthonormal vectors of the discrete sine transform. */
const wave = (length, k) =>
  Float64Array.from(
    { length },
    (_, i) => Math.sqrt(2 / (length + 1)) * Math.sin((Math.PI * (i + 1) * (k + 1)) / (length + 1)),
  );

const sumOf = (vectors, factors) =>
  vectors[0].map((_, i) => vectors.reduce((sum, vector, k) => sum + factors[k] * vector[i], 0));

/** J = UΣVᵀ with σ from 1 to 1e-11. For b = VΣc, (JᵀJ + μI)⁻¹b = V·σ/(σ² + μ)·c. */
function graded(count, size) {
  const [left, right] = [count, size].map((length) => Array.from({ length: size }, (_, k) => wave(length, k)));
  const sigmas = right.map((_, k) => 10 ** ((-11 * k) / (size - 1)));
  const parts = normals(size, 0);
  return {
    rows: Array.from({ length: count }, (_, i) =>
      sumOf(
        right,
        sigmas.map((sigma, k) => sigma * left[k][i]),
      ),
    ),
    rightSide: sumOf(
      right,
      sigmas.map((sigma, k) => sigma * parts[k]),
    ),
    solutionAt: (mu) =>
      sumOf(
        right,
        sigmas.map((sigma, k) => (sigma * parts[k]) / (sigma ** 2 + mu)),
      ),
  };
}

const onTheCpu = (host) => (rows) =>
  normalEquations(host, rows[0].length, (visit) => {
    for (let first = 0; first < rows.length; first += 70)
      visit(Float64Array.from(rows.slice(first, first + 70).flatMap((row) => [...row])));
  });

/** The columns that are not picked make a row so long that J, and the damping too, comes in several blocks. */
function onTheCard(rows) {
  const length = 2 ** 19;
  function write(out, first, count) {
    for (let k = 0; k < count; k++) cardWithCublas.upload(out + BigInt(8 * (k * length + 3)), rows[first + k]);
  }
  const places = Int32Array.from(rows[0], (_, k) => k + 3);
  return equationsOn(cardWithCublas, places, { size: length, count: rows.length, write });
}

const PLACES = [
  { name: "the best build", equationsOf: onTheCpu({ threads: 2 }) },
  { name: "WebAssembly", equationsOf: onTheCpu({ build: "wasm" }) },
  ...(cardWithCublas ? [{ name: "the card", equationsOf: onTheCard }] : []),
];

describe.each(PLACES)("on $name", ({ equationsOf }) => {
  test.each([
    [9, 5],
    [301, 139],
  ])("a factor of J itself solves %i × %i down to a damping of 1e-22", (count, size) => {
    const { rows, rightSide, solutionAt } = graded(count, size);
    const equations = equationsOf(rows);
    for (const [mu, isFromJacobian, limit] of [
      [1e-6, false, 1e-8],
      [1e-17, true, 1e-6],
      [1e-22, true, 1e-3],
      [1e-4, false, 1e-10],
    ]) {
      const found = solverOf(equations, new Float64Array(size).fill(mu));
      expect(found.isFromJacobian).toBe(isFromJacobian);
      expect(relativeError(found.solve(rightSide), solutionAt(mu)), `μ = ${mu}`).toBeLessThan(limit);
    }
    const plain = equations.factor(new Float64Array(size).fill(1e-22));
    expect(plain ? relativeError(plain(rightSide), solutionAt(1e-22)) : 1).toBeGreaterThan(0.5);
  });

  test("a Jacobian that is not finite has no factor", () => {
    const { rows } = graded(9, 5);
    rows[2][3] = NaN;
    expect(solverOf(equationsOf(rows), new Float64Array(5).fill(1)).solve).toBeUndefined();
  });
});

test("threads change no bit of a factor of J", () => {
  const { rows, rightSide } = graded(301, 139);
  const solvedBy = (threads) =>
    onTheCpu({ threads })(rows).factorJacobian(new Float64Array(139).fill(1e-20))(rightSide);
  expect(solvedBy(3)).toEqual(solvedBy(1));
});

describe.runIf(cardWithCublas)("the cuda engine with cuBLAS", () => {
  test("takes the kernel's steps on Burgers", () =>
    expect(errorOfSteps(cudaEngine(cardWithCublas))).toBeLessThan(1e-12));

  test.each([partedModel(), inverseModel([5, 3])])("and on $widths, by its own algebra", (model) => {
    const x = genericWeights(model, 0);
    const damping = x.map((_, i) => 1 + (i % 3));
    const [truth, found] = [kernelEngine(), cudaEngine(cardWithCublas)].map((engine) =>
      engine.objective(model, "float64").squares.linearise(x),
    );
    expect(found.resolution).toBeGreaterThan(truth.resolution ?? 0);
    expect(relativeError(found.diagonal, truth.diagonal)).toBeLessThan(1e-12);
    for (const way of ["factor", "factorJacobian"])
      expect(relativeError(found[way](damping)(x), truth.factor(damping)(x))).toBeLessThan(1e-10);
  });
});
