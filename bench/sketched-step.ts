// Would the paper's own idea speed up gnRsav on the paper's PINN, where the weights and the residuals are both many? Here
// gnRsav is handed conjugate gradients, preconditioned by a Nyström sketch of JᵀJ, and gets the dense solver's time.

import { type Random, seededRandom } from "#lib/base/random";
import { type Row, tableOf, toMarkdown } from "#lib/display/table";
import { jacobianSource } from "#lib/engines/compiled";
import { nativeEngine } from "#lib/engines/kernel";
import { addScaled, combinations, dot } from "#lib/kernel/algebra";
import { type StoredJacobian, storeJacobian } from "#lib/kernel/jacobian";
import { loadAddon } from "#lib/kernel/native/addon";
import { pointCountOf } from "#lib/kernel/types";
import { compileTerm } from "#lib/network/compile";
import { firstWeights } from "#lib/network/model";
import { split, type VectorMap } from "#lib/numerics/vector";
import { gnRsav } from "#lib/optimize/gauss-newton/gn-rsav";
import { minimize } from "#lib/optimize/minimize";
import { noiseCutoff, nystromFactor, sketchOf, woodburySolve } from "#lib/optimize/sav/nystrom";
import type { Linearisation, Result } from "#lib/optimize/types";
import { burgersModel, burgersSettings } from "#lib/problems/burgers/burgers";
import { THREADS, timeTurn } from "./timing";

const SEED = 0;
const SECONDS = 60;
const TOLERANCE = 1e-2;

const VARIANTS = [
  { rank: 200, iterations: 20 },
  { rank: 500, iterations: 20 },
  { rank: 500, iterations: 100 },
];

function sketchFactor({ rows }: StoredJacobian, rank: number, random: Random): Float64Array {
  const size = rows[0].length;
  const [indices, columns] = [random.sample(size, rank), new Float64Array(rank * size)];
  for (let first = 0; first < rows.length; first += 1024) {
    const some = rows.slice(first, first + 1024);
    const weights = indices.map((index) => some.map((row) => row[index]));
    addScaled(columns, 1, combinations(weights, some), columns);
  }
  return nystromFactor(split(columns, size), indices, noiseCutoff(rank, Number.EPSILON)) ?? new Float64Array();
}

function conjugateGradients(
  apply: VectorMap,
  precondition: VectorMap,
  b: Float64Array,
  iterations: number,
): Float64Array {
  let [x, residual, search]: Float64Array[] = [new Float64Array(b.length), b, precondition(b)];
  const first = dot(b, search);
  for (let [k, product] = [0, first]; k < iterations && product > TOLERANCE ** 2 * first; k++) {
    const image = apply(search);
    const length = product / dot(search, image);
    [x, residual] = [addScaled(x, length, search), addScaled(residual, -length, image)];
    const [next, previous] = [precondition(residual), product];
    product = dot(residual, next);
    search = addScaled(next, product / previous, search);
  }
  return x;
}

export async function benchSketchedStep(): Promise<string> {
  const model = burgersModel(burgersSettings({}), SEED);
  const start = Float64Array.from(firstWeights(model, seededRandom(SEED, "weights")));
  const objective = nativeEngine({ threads: THREADS }).objective(model, "float64");
  const { addon } = loadAddon();
  const terms = model.terms.map((term) => compileTerm(term, model));
  const source = jacobianSource(
    addon.createEngine(model.widths, terms, 64, THREADS),
    start.length,
    pointCountOf(terms),
  );
  const multiplyAdds = (): number => addon.multiplyAdds(64, THREADS, 1e6);
  const [operation, gradient] = [
    timeTurn(multiplyAdds) / multiplyAdds(),
    timeTurn(() => objective.valueAndGradient(start)),
  ];

  const rowOf = (solver: string, { history, iterations, value }: Result, least: number): Row => ({
    solver,
    [`loss after ${SECONDS / 2} s`]: history.findLast(({ seconds }) => seconds <= SECONDS / 2)?.value ?? Number.NaN,
    [`after ${SECONDS} s`]: value,
    steps: iterations,
    "least possible seconds": Math.round(least),
  });
  const limits = { until: { seconds: SECONDS } };
  const rows = [rowOf("dense", await minimize(objective, start, gnRsav(), limits), Number.NaN)];

  for (const { rank, iterations } of VARIANTS) {
    const random = seededRandom(SEED, "columns");
    // The least that a finished program could take: the sketch's products at the peak, and each product with JᵀJ as a gradient.
    let charged = 0;
    function linearise(x: Float64Array): Linearisation {
      const residuals = objective.squares.residuals(x);
      const [count, size] = [residuals.length, x.length];
      const jacobian = storeJacobian(count, size, (visit) => source.visitRows(x, visit));
      const factor = sketchFactor(jacobian, rank, random);
      charged += 2 * size * rank * (count + rank) * operation;
      function solverFor([damping]: Float64Array): VectorMap {
        const sketch = sketchOf(factor, size, 1 / damping);
        function apply(v: Float64Array): Float64Array {
          charged += gradient;
          return addScaled(jacobian.pullBack(jacobian.times(v)), damping, v);
        }
        return (b) => conjugateGradients(apply, (v) => woodburySolve(sketch, v), b, iterations);
      }
      // gnRsav reads the diagonal only for its first damping and its least.
      return { diagonal, factor: solverFor, residuals, hasUnits: false, pullBack: jacobian.pullBack };
    }
    const diagonal = objective.columnSquares(start);
    const sketched = { ...objective, squares: { ...objective.squares, linearise } };
    const result = await minimize(sketched, start, gnRsav(), limits);
    rows.push(rowOf(`rank ${rank}, up to ${iterations} iterations`, result, charged));
    console.error(rows.at(-1));
  }
  return toMarkdown(tableOf(rows));
}
