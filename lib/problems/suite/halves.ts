// The suite's instances, in two halves. `autoRsav` is tuned on the first alone, and only the second is reported.
import type { Operator } from "../../optimize/types";
import type { NamedProblem } from "../catalog";
import { CLASSICAL_FUNCTIONS } from "./classical-functions";
import { gridLaplacian, PHASE_FIELD } from "./phase-field";

export interface Instance {
  problem: NamedProblem;
  settings?: object;
  seed?: number;
  /** The known part of its Hessian, for the methods that take one. */
  operator?: Operator;
}

export interface Half {
  small: Instance[];
  large: Instance[];
}

/** Those with an odd or an even number in their paper, from these of its three starts. */
export const classical = (remainder: number, distances: number[]): Instance[] =>
  Object.keys(CLASSICAL_FUNCTIONS)
    .filter((_, k) => (k + 1) % 2 === remainder)
    .flatMap((name) => distances.map((distance) => ({ problem: "mgh", settings: { name, distance }, seed: 0 })));

const seeded = (seed: number, list: [problem: string, settings: Record<string, number>][]): Instance[] =>
  list.map(([problem, settings]) => ({
    problem,
    settings,
    seed,
    ...(problem === PHASE_FIELD.name && { operator: gridLaplacian({ epsilon: settings.epsilon }) }),
  }));

export const TUNING: Half = {
  small: classical(1, [1, 10, 100]),
  large: seeded(100, [
    ["logistic-regression", { samples: 700, features: 500, decay: 20, condition: 1e7 }],
    ["logistic-regression", { samples: 700, features: 500, decay: 70, condition: 1e5 }],
    ["logistic-regression", { features: 500, decay: 150, condition: 1e7 }],
    ["logistic-regression", { features: 800, decay: 700, condition: 1e3 }],
    ["kernel-logistic", { samples: 600, features: 600, dimension: 3, ridge: 1e-7 }],
    ["kernel-logistic", { samples: 600, features: 600, dimension: 8, bandwidth: 1.5, ridge: 1e-10 }],
    ["phase-retrieval", { unknowns: 150 }],
    ["matrix-factorisation", { side: 80, rank: 4, condition: 300 }],
    ["ginzburg-landau", { n: 32, epsilon: 0.05, fidelity: 0.5 }],
    ["ginzburg-landau", { n: 128, epsilon: 0.05, fidelity: 0.5 }],
  ]),
};

/** The problems on which we report, as lists of instances for `runContest`. */
export const REPORTED: Half = {
  small: classical(0, [1]),
  large: seeded(0, [
    ["logistic-regression", { decay: 30, condition: 1e8 }],
    ["logistic-regression", { decay: 100, condition: 1e6 }],
    ["logistic-regression", { decay: 100, condition: 1e8 }],
    ["logistic-regression", { decay: 300, condition: 1e8 }],
    ["logistic-regression", { decay: 1000, condition: 1e2 }],
    ["kernel-logistic", { ridge: 1e-6 }],
    ["kernel-logistic", { ridge: 1e-9 }],
    ["phase-retrieval", {}],
    ["matrix-factorisation", {}],
    ["ginzburg-landau", { n: 64 }],
    ["ginzburg-landau", { n: 256 }],
  ]),
};
