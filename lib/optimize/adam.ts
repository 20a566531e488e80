import { fraction, parseOptions, positive } from "../base/options";
import { newVector, scratchVector } from "../numerics/allocation";
import { builtInMethod } from "./define-method";
import { DECAY, type StepSizeOptions, stepSizeAt, stepSizeOption } from "./step-size";
import type { Method } from "./types";

/** `stepSize` is α, by default 1e-3. */
export interface AdamOptions extends Partial<StepSizeOptions> {
  /** Default: 0.9. */
  beta1?: number;
  /** Default: 0.999. */
  beta2?: number;
  /** Default: 1e-8. */
  epsilon?: number;
}

interface AdamState {
  steps: number;
  mean: Float64Array;
  meanSquare: Float64Array;
}

const OPTIONS = {
  stepSize: stepSizeOption("α").default(1e-3),
  decay: DECAY.optional(),
  beta1: fraction("β₁").default(0.9),
  beta2: fraction("β₂").default(0.999),
  epsilon: positive("ε").default(1e-8),
};

/** θ ← θ − α·m̂/(√v̂ + ε), where m̂ and v̂ are the bias-corrected running means of g and g² (Kingma and Ba, 2015). */
export const adam: (options?: AdamOptions) => Method = builtInMethod({
  name: "adam",
  label: "Adam",
  parse: (options) => parseOptions("adam", OPTIONS, options),
  make: ({ beta1, beta2, epsilon, ...schedule }) => ({
    skipsWarmup: true,
    init: ({ x }): AdamState => ({
      steps: 0,
      mean: new Float64Array(x.length),
      meanSquare: new Float64Array(x.length),
    }),
    step({ x, gradient }, state, context) {
      const stepSize = stepSizeAt(schedule, context);
      const steps = state.steps + 1;
      const [correction1, correction2] = [1 - beta1 ** steps, 1 - beta2 ** steps];
      const [mean, meanSquare, next] = [scratchVector(x.length), scratchVector(x.length), newVector(x.length)];
      for (let i = 0; i < x.length; i++) {
        mean[i] = beta1 * state.mean[i] + (1 - beta1) * gradient[i];
        meanSquare[i] = beta2 * state.meanSquare[i] + (1 - beta2) * gradient[i] * gradient[i];
        next[i] = x[i] - (stepSize * (mean[i] / correction1)) / (Math.sqrt(meanSquare[i] / correction2) + epsilon);
      }
      return {
        point: context.evaluate(next),
        state: { steps, mean, meanSquare },
        spent: [state.mean, state.meanSquare, gradient],
      };
    },
  }),
});
