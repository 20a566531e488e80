// JᵀJ and its Cholesky factor in the kernel, against products with J itself.
import { describe, expect, test } from "vitest";
import { engineOn } from "../../dist/engines/compiled";
import { normalEquations } from "../../dist/kernel/dense";
import { availableInstructionSets } from "../../dist/kernel/native/addon";
import { split } from "../../dist/numerics/vector";
import { burgersModel, burgersSettings } from "../../dist/problems/burgers/burgers";
import { genericWeights, relativeError } from "../../dist/problems/burgers/engine-check";
import { inner, normals } from "../support";

/** Around the sides of the tiles, the blocks of the factorisation and the blocks of rows. */
const SHAPES = [
  [1, 1],
  [5, 3],
  [12, 256],
  [25, 257],
  [119, 40],
  [121, 600],
  [373, 300],
];

describe.each([...availableInstructionSets(), "wasm"])("on %s", (build) => {
  const equationsOf = (size, rows, threads) =>
    normalEquations({ build, threads }, size, (add) => {
      const cut = size * Math.floor(rows.length / size / 10);
      for (const part of [rows.subarray(0, cut), rows.subarray(cut)]) add(part);
    });

  test.each(SHAPES)("it solves for %i unknowns and %i rows, with the same bits on any threads", (size, count) => {
    const [rows, b, damping] = [normals(size * count, 1), normals(size, 2), normals(size, 3).map(Math.exp)];
    const [one, ...others] = [1, 2, 5].map((threads) => {
      const { diagonal, factor } = equationsOf(size, rows, threads);
      return { diagonal, x: factor(damping)(b) };
    });
    const [product, diagonal] = [one.x.map((xi, i) => damping[i] * xi), new Float64Array(size)];
    for (const row of split(rows, size)) {
      const along = inner(row, one.x);
      for (const [i, entry] of row.entries()) {
        product[i] += along * entry;
        diagonal[i] += entry * entry;
      }
    }
    expect(relativeError(product, b)).toBeLessThan(1e-11);
    expect(relativeError(one.diagonal, diagonal)).toBeLessThan(1e-14);
    for (const other of others) expect(other).toEqual(one);
  });

  test("a matrix that is indefinite or not finite has no factor, and leaves no trace", () => {
    const [size, rows, ones] = [130, normals(130 * 20, 1), new Float64Array(130).fill(1)];
    const before = equationsOf(size, rows, 2).factor(ones)(ones);
    expect(equationsOf(size, rows.with(129, Number.NaN), 2).factor(ones)).toBeUndefined();
    const { factor } = equationsOf(size, rows, 2);
    expect(factor(ones.with(125, -1e3))).toBeUndefined();
    expect(factor(ones)(ones)).toEqual(before);
  });

  test("a network's rows, over many blocks of points, have the same bits on any threads", () => {
    const model = burgersModel(burgersSettings({ hiddenLayers: 3, width: 9, collocationPoints: 1100 }), 0);
    const x = genericWeights(model, 0);
    const [one, ...others] = [1, 2, 5].map((threads) => {
      const objective = engineOn({ name: build }, build, threads).objective(model, "float64");
      const { residuals, pullBack, factor } = objective.squares.linearise(x);
      const half = pullBack(residuals);
      expect(
        relativeError(
          half.map((g) => 2 * g),
          objective.valueAndGradient(x).gradient,
        ),
      ).toBeLessThan(1e-12);
      return [half, factor(x.map(() => 1e-3))(half)];
    });
    for (const other of others) expect(other).toEqual(one);
  });
});
