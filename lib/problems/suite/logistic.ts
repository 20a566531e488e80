// Ridge-regularised logistic regression from x = 0, on synthetic data.
import { numberThat, positive, wholeNumber } from "../../base/options";
import { normalVector, type Random, seededRandom } from "../../base/random";
import { rememberingLast } from "../../base/remembering";
import { combinations } from "../../kernel/algebra";
import { dot, scale, split } from "../../numerics/vector";
import type { ProblemInstance } from "../own-problem";
import { linearModel } from "./linear-model";
import { suiteProblem } from "./member";

interface Data {
  entries: Float64Array;
  /** ±1 */
  labels: number[];
}

const SIZES = { samples: wholeNumber(1, 10_000).default(1000), features: wholeNumber(1, 10_000).default(2000) };

const sigmoid = (z: number): number => 1 / (1 + Math.exp(-z));

const drawLabel = (logOdds: number, random: Random): number => (random.uniform(0, 1) < sigmoid(logOdds) ? 1 : -1);

function regression({ entries, labels }: Data, ridge: number): ProblemInstance {
  const size = entries.length / labels.length;
  const objective = linearModel(
    entries,
    size,
    (z, k) => {
      const margin = labels[k] * z;
      const value = Math.max(-margin, 0) + Math.log1p(Math.exp(-Math.abs(margin)));
      return [value, -labels[k] * sigmoid(-margin), sigmoid(margin) * sigmoid(-margin)];
    },
    ridge,
  );
  return { objective, start: new Float64Array(size) };
}

/**
 * Each row is Σ σᵢuᵢvᵢ, with Gaussian uᵢ and random directions vᵢ, so that no scaling of the unknowns can undo the
 * spectrum. σᵢ² = condition^(−i/decay), as far as 2·decay. The labels depend alike on each of the first `decay` uᵢ.
 */
const decayingData = rememberingLast(
  (seed: number, samples: number, features: number, decay: number, condition: number): Data => {
    const [random, rank] = [seededRandom(seed, "logistic"), Math.min(2 * decay, features)];
    const directions = Array.from({ length: rank }, (_, i) =>
      scale(Math.sqrt(condition ** (-i / decay) / features), normalVector(features, random)),
    );
    const factors = Array.from({ length: samples }, () => normalVector(rank, random));
    const teacher = scale(2 / Math.sqrt(Math.min(decay, rank)), normalVector(Math.min(decay, rank), random));
    return {
      entries: combinations(
        factors.map((u) => [...u]),
        directions,
      ),
      labels: factors.map((u) => drawLabel(dot(teacher, u), random)),
    };
  },
);

export const LOGISTIC = suiteProblem({
  name: "logistic-regression",
  revision: 1,
  settings: {
    ...SIZES,
    /** Over how many eigenvalues the spectrum falls to the ridge. */
    decay: wholeNumber(1).default(100),
    condition: numberThat((x) => x >= 1, "a number of at least 1").default(1e6),
  },
  size: ({ features }) => features,
  // At x = 0, ℓ″ is 1/4.
  make: ({ samples, features, decay, condition }, seed) =>
    regression(decayingData(seed, samples, features, decay, condition), 1 / (4 * condition)),
});

/** Feature j of a point is its Gaussian kernel with a random centre j. The labels follow a wave in the point's sum. */
const kernelData = rememberingLast(
  (seed: number, samples: number, features: number, dimension: number, bandwidth: number): Data => {
    const random = seededRandom(seed, "kernel");
    const [points, centres] = [samples, features].map((count) =>
      split(scale(1 / Math.sqrt(dimension), normalVector(count * dimension, random)), dimension),
    );
    const entries = new Float64Array(samples * features).map((_, at) => {
      const [point, centre] = [points[Math.floor(at / features)], centres[at % features]];
      const squared = dot(point, point) + dot(centre, centre) - 2 * dot(point, centre);
      return Math.exp(-squared / (2 * bandwidth ** 2)) / Math.sqrt(features);
    });
    const logOdds = points.map((point) => 3 * Math.sin(2 * point.reduce((a, b) => a + b)) + dot(point, point) - 1);
    return { entries, labels: logOdds.map((each) => drawLabel(each, random)) };
  },
);

export const KERNEL_LOGISTIC = suiteProblem({
  name: "kernel-logistic",
  revision: 1,
  settings: {
    ...SIZES,
    dimension: wholeNumber(1, 100).default(5),
    bandwidth: positive("bandwidth").default(1),
    ridge: positive("ridge").default(1e-9),
  },
  size: ({ features }) => features,
  make: ({ samples, features, dimension, bandwidth, ridge }, seed) =>
    regression(kernelData(seed, samples, features, dimension, bandwidth), ridge),
});
