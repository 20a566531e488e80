// Experiment 1 of Sagawa, Furihata and Miyatake (section 5.1): f(θ) = ½·θᵀHθ.
import { Matrix, QrDecomposition } from "ml-matrix";
import { z } from "zod";
import { UsageError } from "../base/errors";
import { parseOptions, wholeNumber } from "../base/options";
import { type Random, seededRandom } from "../base/random";
import { rememberingLast } from "../base/remembering";
import type { MatrixProduct } from "../engines/engine";
import { productPrecisions } from "../engines/matrix-product";
import { dot, dots, split, unitVector } from "../numerics/vector";
import { trusted } from "../optimize/trusted";
import type { Objective } from "../optimize/types";
import type { ProblemDefinition } from "./problem";

export interface QuadraticSettings {
  dimension: number;
  /** How many eigenvalues are uniform on [1, 10]. The others are 1, 1/4, 1/9, … */
  outliers: number;
  /** θ₀: drawn from N(0, I), which is the default, or from [−1, 1], or all ones, or one number for all, or each entry. */
  start?: "normal" | "uniform" | "ones" | number | ArrayLike<number>;
}

export interface Quadratic {
  /** In plain TypeScript. A run uses an engine instead. */
  objective: Required<Pick<Objective, "valueAndGradient" | "hessianVector" | "hessianColumns">>;
  /** H, row by row. */
  entries: Float64Array;
  start: Float64Array;
  /** Descending. */
  eigenvalues: number[];
  /** The start's coordinates along the eigenvectors. */
  startCoordinates: number[];
}

/** The default is left out, so that its runs keep their names. */
const START = z
  .preprocess(
    (given) => (ArrayBuffer.isView(given) ? Array.from(given as Float64Array) : given),
    z.union([z.enum(["normal", "uniform", "ones"]), z.number(), z.array(z.number())], {
      error: '"normal", "uniform", "ones", a number or a list of numbers',
    }),
  )
  .transform((start) => (start === "normal" ? undefined : start))
  .optional();

/** The defaults are the paper's. */
export function quadraticSettings(given: unknown): QuadraticSettings {
  const shape = { dimension: wholeNumber(1, 2000).default(400), outliers: wholeNumber(0).default(10), start: START };
  const settings = parseOptions("quadratic", shape, given);
  if (settings.outliers > settings.dimension) {
    throw new UsageError(`quadratic: ${settings.outliers} outliers do not fit in the dimension ${settings.dimension}.`);
  }
  if (Array.isArray(settings.start) && settings.start.length !== settings.dimension) {
    throw new UsageError(
      `quadratic: start must have ${settings.dimension} entries, but it has ${settings.start.length}.`,
    );
  }
  return settings;
}

/** Columns are products with unit vectors, as in the paper. Reading them off H would flatter N-RSAV in Figure 2. */
export function quadraticObjective(dimension: number, multiply: MatrixProduct["multiply"]): Quadratic["objective"] {
  const units: Float64Array[] = [];
  function unitAt(index: number): Float64Array {
    units[index] ??= unitVector(dimension, index);
    return units[index];
  }
  return {
    valueAndGradient(x) {
      const gradient = multiply([x])[0];
      return { value: dot(x, gradient) / 2, gradient };
    },
    hessianVector: (_x, v) => multiply([v])[0],
    hessianColumns: (_x, indices) => multiply(indices.map(unitAt)),
  };
}

const drawSpectrum = (random: Random, { dimension, outliers }: QuadraticSettings): number[] => [
  ...Array.from({ length: outliers }, () => random.uniform(1, 10)).sort((a, b) => b - a),
  ...Array.from({ length: dimension - outliers }, (_, i) => (i + 1) ** -2),
];

/** The eigenvalues of `quadratic(seed)`, without the cost of building H. */
export const quadraticSpectrum = (seed: number): number[] =>
  drawSpectrum(seededRandom(seed, "quadratic"), quadraticSettings({}));

/** ‖H‖·‖H⁻¹‖ of a positive definite matrix, in two norms. */
export const conditionNumbers = (eigenvalues: number[]): { spectral: number; frobenius: number } => ({
  spectral: Math.max(...eigenvalues) / Math.min(...eigenvalues),
  frobenius: Math.hypot(...eigenvalues) * Math.hypot(...eigenvalues.map((lambda) => 1 / lambda)),
});

function startOf({ dimension, start = "normal" }: QuadraticSettings, random: Random): Float64Array {
  if (typeof start === "object") return new Float64Array(start);
  const draws = { normal: random.normal, uniform: () => random.uniform(-1, 1), ones: () => 1 };
  return Float64Array.from({ length: dimension }, typeof start === "number" ? () => start : draws[start]);
}

function build(seed: number, settings: QuadraticSettings): Quadratic {
  const { dimension } = settings;
  const random = seededRandom(seed, "quadratic");
  const eigenvalues = drawSpectrum(random, settings);
  const basis = new QrDecomposition(Matrix.rand(dimension, dimension, { random: random.normal })).orthogonalMatrix;
  const start = startOf(settings, random);

  // H = RRᵀ with R = QΛ^½ is symmetric to the last bit.
  const root = split(new Float64Array(basis.clone().mulRowVector(eigenvalues.map(Math.sqrt)).to1DArray()), dimension);
  const entries = new Float64Array(root.flatMap((left) => root.map((right) => dot(left, right))));
  return {
    objective: quadraticObjective(dimension, (vectors) => vectors.map((v) => new Float64Array(dots(entries, v)))),
    entries,
    start,
    eigenvalues,
    startCoordinates: Matrix.rowVector([...start])
      .mmul(basis)
      .to1DArray(),
  };
}

/** Building H takes longer than most runs on it, and Table 1 asks for the same one twenty times in a row. */
const built = rememberingLast(build);

/** The paper gives neither the eigenvectors nor the start. We take a random orthogonal basis and θ₀ ~ N(0, I). */
export const quadratic = (seed: number, given: Partial<QuadraticSettings> = {}): Quadratic =>
  built(seed, quadraticSettings(given));

/** f after N implicit Euler steps, ½·Σ λᵢcᵢ²(1 + Δt·λᵢ)^(−2N). RSAV with L = H follows it while r̃ ≈ √(f + C). */
export function implicitEulerValue(
  { eigenvalues, startCoordinates }: Quadratic,
  stepSize: number,
  steps: number,
): number {
  return eigenvalues.reduce(
    (sum, lambda, i) => sum + (lambda * startCoordinates[i] ** 2 * (1 + stepSize * lambda) ** (-2 * steps)) / 2,
    0,
  );
}

export const QUADRATIC: ProblemDefinition = {
  name: "quadratic",
  origin: "package",
  precisions: productPrecisions,
  settings: quadraticSettings,
  size: (settings) => quadraticSettings(settings).dimension,
  create(settings, seed, engine, precision) {
    const { entries, start } = quadratic(seed, quadraticSettings(settings));
    const { multiply, ...product } = engine.symmetricProduct(entries, start.length, precision);
    return { objective: { ...trusted(quadraticObjective(start.length, multiply)), precision }, start, ...product };
  },
};
