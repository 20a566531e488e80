// Two problems that are not convex, and whose minimum of 0 is a planted answer. Both start at a random point.
import { numberThat, wholeNumber } from "../../base/options";
import { normalVector, seededRandom } from "../../base/random";
import { dots } from "../../kernel/algebra";
import { scale } from "../../numerics/vector";
import { linearModel } from "./linear-model";
import { suiteProblem } from "./member";

/** The mean of ((aₖ·x)² − yₖ)²/4 for Gaussian aₖ (Candès, Li and Soltanolkotabi, 2015), in real numbers. */
export const PHASE_RETRIEVAL = suiteProblem({
  name: "phase-retrieval",
  revision: 1,
  settings: { unknowns: wholeNumber(1, 3000).default(200), oversampling: wholeNumber(1, 20).default(10) },
  size: ({ unknowns }) => unknowns,
  make({ unknowns, oversampling }, seed) {
    const random = seededRandom(seed, "phase retrieval");
    const [signal, start] = [0, 1].map(() => scale(1 / Math.sqrt(unknowns), normalVector(unknowns, random)));
    const entries = normalVector(oversampling * unknowns ** 2, random);
    const y = dots(entries, signal).map((z) => z * z);
    const objective = linearModel(entries, unknowns, (z, k) => [
      (z * z - y[k]) ** 2 / 4,
      (z * z - y[k]) * z,
      3 * z * z - y[k],
    ]);
    return { objective, start };
  },
});

/** Where the row of U and the row of V of an entry begin in x. */
type Entry = [left: number, right: number];

/** ½·Σ (UVᵀ − M)ᵢⱼ² over a random share of a square M's entries. x has the rows of U, and then those of V. */
export const FACTORISATION = suiteProblem({
  name: "matrix-factorisation",
  revision: 1,
  settings: {
    side: wholeNumber(1, 2000).default(100),
    rank: wholeNumber(1, 200).default(5),
    /** Of M's nonzero singular values. */
    condition: numberThat((x) => x >= 1, "a number of at least 1").default(100),
    observed: numberThat((x) => x > 0 && x <= 1, "a share in (0, 1]").default(0.4),
  },
  size: ({ side, rank }) => 2 * side * rank,
  make({ side, rank, condition, observed }, seed) {
    const [random, size] = [seededRandom(seed, "factorisation"), 2 * side * rank];
    const entries = random
      .sample(side * side, Math.ceil(observed * side * side))
      .map((at): Entry => [rank * Math.floor(at / side), rank * (side + (at % side))]);
    /** At the observed entries, the U of `a` times the Vᵀ of `b`. */
    const product = (a: Float64Array, b: Float64Array): number[] =>
      entries.map(([left, right]) => {
        let sum = 0;
        for (let r = 0; r < rank; r++) sum += a[left + r] * b[right + r];
        return sum;
      });
    /** out += (W·V, Wᵀ·U), for a W that is given at the observed entries. */
    function pullBack(w: number[], x: Float64Array, out = new Float64Array(size)): Float64Array {
      for (let k = 0; k < entries.length; k++) {
        const [left, right] = entries[k];
        for (let r = 0; r < rank; r++) {
          out[left + r] += w[k] * x[right + r];
          out[right + r] += w[k] * x[left + r];
        }
      }
      return out;
    }
    const planted = normalVector(size, random).map(
      (entry, i) => entry * Math.sqrt(condition ** (-(i % rank) / Math.max(1, rank - 1)) / side),
    );
    const target = product(planted, planted);
    const residualsAt = (x: Float64Array): number[] => product(x, x).map((entry, k) => entry - target[k]);
    return {
      objective: {
        shapes: Array(2).fill([side, rank]),
        valueAndGradient(x) {
          const residuals = residualsAt(x);
          return { value: residuals.reduce((sum, r) => sum + r * r, 0) / 2, gradient: pullBack(residuals, x) };
        },
        hessianVector(x, v) {
          const other = product(v, x);
          const change = product(x, v).map((entry, k) => entry + other[k]);
          return pullBack(change, x, pullBack(residualsAt(x), v));
        },
      },
      start: scale(0.1 / Math.sqrt(side), normalVector(size, random)),
    };
  },
});
