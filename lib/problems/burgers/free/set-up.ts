// What the set-ups of `burgers-free` differ in. In each, the network N enters through u = −sin πx + envelope·N, which
// meets the initial condition exactly and leaves no term for the boundary, so the loss is the residual's alone.
import type { Expression } from "../../../autodiff/expression";
import type { Random } from "../../../base/random";
import type { Input } from "../../../network/inputs";
import type { Term } from "../../../network/model";
import { drawByResidual } from "../../../numerics/sampling";
import { burgersReference, type GridValues } from "../reference";

/** An expression's values at these points, for the network as it now is. */
export type Survey = (expression: Expression, points: Float64Array) => Float64Array;

export interface SetUp {
  defaults: Record<"hiddenLayers" | "width" | "collocationPoints" | "resampleEvery", number>;
  /** Here `u` is the network's output. */
  ansatz(variables: Record<"x" | "t" | "u", number>): number;
  periodic?: ["x"];
  /** Default: x and t. */
  inputs?: Input[];
  /** The loss on `count` new points. */
  draw(count: number, of: Record<"residual" | "u_x", Expression>, survey: Survey, random: Random): Term;
  truth(viscosity: number | undefined): GridValues;
}

export const [X, T] = [0, 1];

export const uniformPoints = (count: number, random: Random): Float64Array =>
  new Float64Array(2 * count).map((_, k) => random.uniform(k % 2 === X ? -1 : 0, 1));

// u = −sin πx + t·(1 − x²)·N(x, t), which is zero at both ends. Points are drawn where the residual is large.

const CANDIDATES_FOR_A_POINT = 10;

export const PLAIN: SetUp = {
  defaults: { hiddenLayers: 7, width: 12, collocationPoints: 16_000, resampleEvery: 500 },
  ansatz: ({ x, t, u }) => -Math.sin(Math.PI * x) + t * (1 - x * x) * u,
  draw(count, { residual }, survey, random) {
    const candidates = uniformPoints(CANDIDATES_FOR_A_POINT * count, random);
    return { residual, points: drawByResidual(candidates, survey(residual, candidates), count, random), weight: 1 };
  },
  truth: burgersReference,
};
