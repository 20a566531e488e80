// A phase field on an n × n grid over the periodic unit square, which is drawn towards an image w of three disks:
//
//   f(u) = Σ over the nodes of  ε²|∇u|²/2 + (u² − 1)²/4 + λ(u − w)²/2
//
// It is a sum and not an integral, so that the Hessian's −ε²Δ + 3u² − 1 + λ is the same operator on every grid.

import { digestOf } from "../../base/digest";
import { UsageError } from "../../base/errors";
import { numberThat, parseOptions, positive } from "../../base/options";
import { seededRandom } from "../../base/random";
import { withSource } from "../../code/identity";
import { type PeriodicGrid, periodicGrid } from "../../numerics/periodic-grid";
import { dot } from "../../numerics/vector";
import { defineOperator } from "../../optimize/operator";
import type { Operator } from "../../optimize/types";
import { suiteProblem } from "./member";

const isSide = (n: number): boolean => n >= 2 && n <= 4096 && Number.isInteger(Math.log2(n));

const SETTINGS = {
  n: numberThat(isSide, "a power of two from 2 to 4096").default(64),
  epsilon: positive("ε").default(0.1),
  /** λ. Below 1, f is not convex. */
  fidelity: numberThat((x) => x >= 0, "a number with λ ≥ 0").default(0.75),
};

/** 1 in the disks, and −1 outside. */
function image(n: number, seed: number): Float64Array {
  const random = seededRandom(seed, "phase field");
  const disks = [0, 1, 2].map(() => [random.uniform(0, 1), random.uniform(0, 1), random.uniform(0.2, 0.3)]);
  const around = (offset: number): number => offset - Math.round(offset);
  return new Float64Array(n * n).map((_, k) => {
    const [x, y] = [(k % n) / n, Math.floor(k / n) / n];
    return disks.some(([a, b, radius]) => Math.hypot(around(x - a), around(y - b)) < radius) ? 1 : -1;
  });
}

export const PHASE_FIELD = suiteProblem({
  name: "ginzburg-landau",
  revision: 1,
  settings: SETTINGS,
  size: ({ n }) => n * n,
  operator: ({ epsilon }) => gridLaplacian({ epsilon }),
  make({ n, epsilon, fidelity }, seed) {
    const [w, { stiffness }] = [image(n, seed), periodicGrid(n, epsilon ** 2)];
    return {
      objective: {
        valueAndGradient(u) {
          const gradient = stiffness(u);
          let value = dot(u, gradient) / 2;
          for (let k = 0; k < u.length; k++) {
            const [well, offset] = [u[k] * u[k] - 1, u[k] - w[k]];
            value += (well * well) / 4 + (fidelity * offset * offset) / 2;
            gradient[k] += well * u[k] + fidelity * offset;
          }
          return { value, gradient };
        },
        hessianVector(u, v) {
          const product = stiffness(v);
          for (let k = 0; k < u.length; k++) product[k] += (3 * u[k] * u[k] - 1 + fidelity) * v[k];
          return product;
        },
      },
      start: new Float64Array(n * n),
    };
  },
});

/**
 * The operator −ε²Δ of the problem "ginzburg-landau", with its solve by the FFT. It finds the grid from the length of x.
 *
 * @example
 * await run({ problem: "ginzburg-landau", method: autoRsav({ operator: gridLaplacian() }), iterations: 100 });
 */
export function gridLaplacian(options: { epsilon?: number } = {}): Operator {
  const { epsilon } = parseOptions("gridLaplacian", { epsilon: SETTINGS.epsilon }, options);
  function gridOf({ length }: Float64Array): PeriodicGrid {
    if (isSide(Math.sqrt(length))) return periodicGrid(Math.sqrt(length), epsilon ** 2);
    throw new UsageError(`gridLaplacian needs n × n unknowns, with n a power of two, but there are ${length}.`);
  }
  const operator = defineOperator({
    name: "laplacian",
    apply: (x, v) => gridOf(x).stiffness(v),
    solve: (x, b, stepSize) => gridOf(x).solve(b, stepSize),
  });
  return withSource(Object.freeze(operator), { fingerprint: digestOf(`gridLaplacian ${epsilon}`) });
}
