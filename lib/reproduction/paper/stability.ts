// Near a minimum, with r̃ ≈ √(f + C), a step multiplies the error by I − Δt·A⁻¹H, where A = I + Δt·H̃. So it is
// stable only if Δt·λmax(A⁻¹H) < 2.
import { normalVector, seededRandom } from "../../base/random";
import type { EngineChoice } from "../../engines/choose";
import { ritzValues } from "../../numerics/lanczos";
import { symmetricEigenpairs } from "../../numerics/small-matrices";
import { addCombination, dot, dots, type VectorMap } from "../../numerics/vector";
import { createContext } from "../../optimize/context";
import { gramOf } from "../../optimize/sav/nystrom";
import { drawFactor } from "../../optimize/sav/operators";
import type { Objective } from "../../optimize/types";
import { placeRun } from "../../runs/placement";
import { problemOf } from "../../runs/spec";
import type { RunRecord } from "../../runs/store/formats";

export interface StabilityQuestion {
  /** How many of the largest eigenvalues of H. */
  eigenvalues: number;
  stepSizes: number[];
  ranks: number[];
  /** Random sketches of each rank. */
  sketches: number;
}

export interface Stability {
  /** From the largest down. */
  eigenvalues: number[];
  /** Δt·λmax(A⁻¹H), as [rank][step size][sketch]. */
  amplification: number[][][];
}

const STEPS_FOR_AN_EIGENVALUE = 3;
const STEPS_FOR_THE_LARGEST = 10;

/** Δt ↦ A^(−1/2). With ZᵀZ = QΛQᵀ, that is I − ZQ·D·QᵀZᵀ, where D = (1 − 1/s)/Λ = Δt/(s + s²) and s = √(1 + Δt·Λ). */
function inverseRoot(factor: Float64Array, dimension: number): (stepSize: number) => VectorMap {
  const pairs = factor.length > 0 ? symmetricEigenpairs(gramOf(factor, dimension)) : [];
  return (stepSize) => (v) => {
    const along = Float64Array.from(dots(factor, v));
    const shares = pairs.map(({ value, vector }) => {
      const s = Math.sqrt(1 + stepSize * value);
      return (-stepSize / (s + s * s)) * dot(Float64Array.from(vector), along);
    });
    const weights = pairs.map((_, i) => pairs.reduce((sum, { vector }, k) => sum + shares[k] * vector[i], 0));
    return addCombination(v.slice(), weights, factor);
  };
}

/** By the Lanczos method, on A^(−1/2)·H·A^(−1/2) for the products. Its values can only be too low. */
export function stabilityAt(
  objective: Objective,
  x: Float64Array,
  question: StabilityQuestion,
  seed: number,
): Stability {
  const random = seededRandom(seed, "stability");
  const context = createContext(objective, seededRandom(seed, "columns"));
  const hessian: VectorMap = (v) => context.hessianVector(x, v);
  const spectrum = (map: VectorMap, steps: number): number[] => ritzValues(map, normalVector(x.length, random), steps);

  function drawSketch(rank: number): (stepSize: number) => VectorMap {
    const factor = drawFactor(x, rank, context);
    if (!factor) throw new RangeError("The Hessian is not finite at this point.");
    return inverseRoot(factor, x.length);
  }

  const amplification = question.ranks.map((rank) => {
    const sketches = Array.from({ length: question.sketches }, () => drawSketch(rank));
    return question.stepSizes.map((stepSize) =>
      sketches.map((sketch) => {
        const root = sketch(stepSize);
        return stepSize * spectrum((v) => root(hessian(root(v))), STEPS_FOR_THE_LARGEST)[0];
      }),
    );
  });
  return {
    eigenvalues: spectrum(hessian, STEPS_FOR_AN_EIGENVALUE * question.eigenvalues).slice(0, question.eigenvalues),
    amplification,
  };
}

/** At the last point of a run. */
export async function stabilityAfter(
  { spec, result }: RunRecord,
  question: StabilityQuestion,
  choice?: EngineChoice,
): Promise<Stability> {
  const { engine } = await placeRun(spec, { engine: choice });
  const problem = problemOf(spec, engine);
  try {
    return stabilityAt(problem.objective, result.x, question, spec.seed);
  } finally {
    problem.dispose?.();
  }
}
