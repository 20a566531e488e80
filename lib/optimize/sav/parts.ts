// Algorithm 1's sketch and solve, as a variant of it uses them. N-RSAV and AN-RSAV are written with these.
import { inspect } from "node:util";
import { UsageError } from "../../base/errors";
import { lowerProducts, symmetricEigenpairs } from "../../kernel/algebra";
import type { Rows } from "../../numerics/small-matrices";
import { concatenate, norm, scale } from "../../numerics/vector";
import type { Context } from "../types";
import { factorOf, gramOf, noiseCutoff, nystromFactor, type Sketch, sketchOf, woodburySolve } from "./nystrom";

/** H̃ = ZZᵀ. It is plain data, so a method may keep it in its state. Do not change it. */
export interface NystromSketch {
  /** The columns of Z, end to end. There are fewer than probes if H has a negative part, or a lower rank. */
  readonly factor: Float64Array;
  /** Those of H̃, one for each column of Z, from the largest down. */
  readonly eigenvalues: readonly number[];
}

/** Indices of the Hessian's columns, or any vectors. */
export type Probes = ArrayLike<number> | readonly ArrayLike<number>[];

/** ZᵀZ, and the factorisation for the last step size. Both follow from the factor, so a stored sketch needs neither. */
const derived = new WeakMap<object, { gram: Rows; stepSize?: number; factorised?: Sketch }>();

function derivedOf(sketch: NystromSketch, dimension: number): NonNullable<ReturnType<typeof derived.get>> {
  const known = derived.get(sketch) ?? { gram: gramOf(sketch.factor, dimension) };
  derived.set(sketch, known);
  return known;
}

/** A probe's length should not matter, but the cutoff would take a short one for noise. */
function unitAlong(probe: ArrayLike<number>): Float64Array {
  const vector = new Float64Array(probe);
  return scale(1 / (norm(vector) || 1), vector, vector);
}

function factorFrom(context: Context, x: Float64Array, probes: Probes, given?: number): Float64Array | undefined {
  const cutoff = given ?? noiseCutoff(probes.length, context.hessianAccuracy());
  if (typeof probes[0] === "number") {
    const indices = Array.isArray(probes) ? probes : Array.from(probes as ArrayLike<number>);
    const columns = context.hessianColumns(x, indices);
    const factor = nystromFactor(columns, indices, cutoff);
    context.releaseColumns?.(columns);
    return factor;
  }
  const vectors = (probes as ArrayLike<number>[]).map(unitAlong);
  const images = context.hessianProducts(x, vectors);
  return factorOf(images, lowerProducts(concatenate(vectors), concatenate(images), x.length), cutoff);
}

/**
 * The Nyström approximation of the Hessian at x (the paper's section 3.1): H̃ = HΩ·(ΩᵀHΩ)₊⁺·(HΩ)ᵀ for the probes Ω.
 * Eigenvalues of ΩᵀHΩ up to `cutoff` times the largest are dropped. By default that is the objective's rounding.
 */
export function nystrom(context: Context, x: Float64Array, probes: Probes, cutoff?: number): NystromSketch {
  if (typeof context?.hessianAccuracy !== "function")
    throw new UsageError("nystrom takes the context that a method's step is given, and not an objective.");
  if (typeof probes !== "object" || !(probes?.length > 0))
    throw new UsageError(`nystrom needs a list of indices or of vectors as its probes, and not ${inspect(probes)}.`);
  // A Hessian that is not finite gives a step that is not, which the driver reports.
  const factor = factorFrom(context, x, probes, cutoff) ?? x.map(() => Number.NaN);
  const dimension = x.length;
  let eigenvalues: number[] | undefined;
  const sketch: NystromSketch = {
    factor,
    // They cost as much as the rest, and Algorithm 1 never reads them.
    get eigenvalues(): number[] {
      const { gram } = derivedOf(sketch, dimension);
      const isSound = gram.length > 0 && Number.isFinite(gram[0][0]);
      eigenvalues ??= isSound
        ? symmetricEigenpairs(gram)
            .map(({ value }) => value)
            .reverse()
        : [];
      return eigenvalues;
    },
  };
  return sketch;
}

/** (I + stepSize·H̃)⁻¹v, by Woodbury's identity. For the same sketch and step size, a further call costs O(md). */
export function woodbury(sketch: NystromSketch, v: ArrayLike<number>, stepSize: number): Float64Array {
  if (!(sketch?.factor?.length % v?.length === 0 && stepSize > 0)) {
    const given = inspect([sketch, v, stepSize], { depth: 1, maxArrayLength: 3, breakLength: Infinity });
    throw new UsageError(
      `woodbury takes a sketch of nystrom, a vector as long as x, and a positive step size. It was given ${given}.`,
    );
  }
  const known = derivedOf(sketch, v.length);
  if (!known.factorised || known.stepSize !== stepSize) {
    known.factorised = sketchOf(sketch.factor, v.length, stepSize, known.gram);
    known.stepSize = stepSize;
  }
  return woodburySolve(known.factorised, v instanceof Float64Array ? v : new Float64Array(v));
}
