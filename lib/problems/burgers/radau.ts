// The three-stage Radau IIA method, of order 5 (Hairer and Wanner, Solving Ordinary Differential Equations II, IV.5).
import { inverse, Matrix } from "ml-matrix";
import { dots } from "../../kernel/algebra";
import { addCombination, addScaled, concatenate, maxAbs, split, type VectorMap } from "../../numerics/vector";

const ROOT6 = Math.sqrt(6);
const TABLEAU = [
  [(88 - 7 * ROOT6) / 360, (296 - 169 * ROOT6) / 1800, (-2 + 3 * ROOT6) / 225],
  [(296 + 169 * ROOT6) / 1800, (88 + 7 * ROOT6) / 360, (-2 - 3 * ROOT6) / 225],
  [(16 - ROOT6) / 36, (16 + ROOT6) / 36, 1 / 9],
];
const TOLERANCE = 1e-12;
const MAX_ITERATIONS = 100;

export function matrixMap(matrix: Matrix): VectorMap {
  const rows = new Float64Array(matrix.to1DArray());
  return (y) => new Float64Array(dots(rows, y));
}

/**
 * One step of size h for y′ = rate(y), with y of order 1. The stages Zᵢ = h·Σ aᵢⱼ·rate(y + Zⱼ) are found by Newton's
 * method with the constant `stiffPart` for the Jacobian, so that one inverse serves every step.
 */
export function radauStepper(rate: VectorMap, stiffPart: Matrix, h: number): VectorMap {
  const size = stiffPart.rows;
  const newton = matrixMap(inverse(Matrix.eye(3 * size).sub(new Matrix(TABLEAU).kroneckerProduct(stiffPart).mul(h))));
  return (y) => {
    const stages = new Float64Array(3 * size);
    for (let iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
      const rates = concatenate(split(stages, size).map((stage) => rate(addScaled(y, 1, stage))));
      const defect = stages.slice();
      split(defect, size).forEach((part, i) => {
        addCombination(
          part,
          TABLEAU[i].map((a) => -h * a),
          rates,
        );
      });
      const correction = newton(defect);
      addScaled(stages, -1, correction, stages);
      // The last stage is at the end of the step.
      if (maxAbs(correction) <= TOLERANCE) return addScaled(y, 1, stages.subarray(2 * size));
    }
    throw new Error(`The Radau IIA stages did not converge with the step ${h}.`);
  };
}
