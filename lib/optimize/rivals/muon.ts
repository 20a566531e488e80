// Muon: each layer moves along its momentum, orthogonalised (Jordan et al., 2024). It follows torch.optim.Muon with
// Nesterov's momentum and "match_rms_adamw", which scales the step so that one step size serves Adam too. Adam moves the
// blocks that have one axis. Unlike PyTorch's, it has no weight decay, and orthogonalises in float64.
import * as matrix from "../../kernel/matrix";
import { defineMethod } from "../define-method";
import { stepSizeAt } from "../step-size";

const { blend, blocksOf, product, transposed, zeros } = matrix;
type Matrix = matrix.Matrix;

/** Five steps of σ ← aσ + bσ³ + cσ⁵ take every singular value from 0.003 to 1 to between about 0.7 and 1.2. */
const NEWTON_SCHULZ = { steps: 5, a: 3.4445, b: -4.775, c: 2.0315 };

function orthogonalised(m: Matrix): Matrix {
  if (m.rows > m.columns) return transposed(orthogonalised(transposed(m)));
  const { steps, a, b, c } = NEWTON_SCHULZ;
  let squares = 0;
  for (let i = 0; i < m.data.length; i++) squares += m.data[i] ** 2;
  const x = blend(0, zeros(m.rows, m.columns), 1 / Math.max(Math.sqrt(squares), 1e-7), m);
  for (let k = 0; k < steps; k++) {
    const gram = product(x, transposed(x));
    blend(a, x, 1, product(blend(c, product(gram, gram), b, gram), x));
  }
  return x;
}

export default defineMethod({
  name: "muon",
  label: "Muon",
  defaults: { stepSize: 1e-2, decay: 100, momentum: 0.95, beta2: 0.999, epsilon: 1e-8 },
  make: ({ momentum, beta2, epsilon, ...schedule }) => ({
    skipsWarmup: true,
    init: ({ x }) => ({ steps: 0, mean: new Float64Array(x.length), square: new Float64Array(x.length) }),
    step({ x, gradient }, state, context) {
      const steps = ++state.steps;
      const stepSize = stepSizeAt(schedule, context);
      const next = x.slice();
      const [weights, gradients, means, squares] = [next, gradient, state.mean, state.square].map((vector) =>
        blocksOf(vector, context.shapes),
      );
      for (const [k, g] of gradients.entries()) {
        const mean = blend(momentum, means[k], 1 - momentum, g);
        if (context.shapes[k].length > 1) {
          const ahead = blend(momentum, blend(0, zeros(g.rows, g.columns), 1, mean), 1 - momentum, g);
          blend(1, weights[k], -stepSize * 0.2 * Math.sqrt(Math.max(g.rows, g.columns)), orthogonalised(ahead));
          continue;
        }
        const square = squares[k].data;
        const meanBias = 1 - momentum ** steps;
        const squareBias = 1 - beta2 ** steps;
        for (let i = 0; i < square.length; i++) {
          square[i] = beta2 * square[i] + (1 - beta2) * g.data[i] ** 2;
          weights[k].data[i] -= (stepSize * mean.data[i]) / meanBias / (Math.sqrt(square[i] / squareBias) + epsilon);
        }
      }
      return { point: context.evaluate(next), state };
    },
  }),
});
