// The paper's two experiments as run requests (section 5).
import { adam } from "../../optimize/adam";
import { lbfgs } from "../../optimize/quasi-newton/lbfgs";
import { anRsav, hRsav, nRsav, rsav } from "../../optimize/sav/rsav";
import type { Method } from "../../optimize/types";
import { builtInProblem, isPaperProblem } from "../../problems/catalog";
import type { RunRequest, RunSpec } from "../../runs/spec";
import { pdeIterations } from "../../solve/train";

/** The paper's size, or one that only shows that everything runs. */
export type Size = "paper" | "small";

export const EXPERIMENT_1 = { stepSizes: [0.1, 1, 10, 20, 30], rank: 15, iterations: 10_000, seeds: [0, 1, 2, 3, 4] };

export const EXPERIMENT_2 = {
  warmup: 3000,
  iterations: 20_000,
  rank: 30,
  eta: 0.99,
  rsavStepSize: 1e-3,
  printedStepSize: 8,
  /** Ours: the largest of 8, 4, 2, … at which AN-RSAV ran to the end on half of the seeds in the study "pilot". */
  stableStepSize: 0.25,
};

/** Whether the paper's values are for such a run. Its step and its seed may be any, and so may a reading of the algorithms. */
export function hasPapersSettings({ problem, method, warmup = 0, iterations, until }: RunSpec): boolean {
  const { name = "quadratic", settings = {} } = problem ?? {};
  const { rank, ...length } = name === "quadratic" ? { ...EXPERIMENT_1, warmup: 0 } : EXPERIMENT_2;
  const isAs = (papers: object, given: object): boolean =>
    Object.entries(given).every(([key, value]) => value === undefined || value === papers[key as never]);
  const { stepSize: _step, relaxation: _relaxation, reuse: _reuse, ...fixed } = method.settings;
  const defaults = { ...anRsav({ stepSize: 1, rank }).settings, ...hRsav({ stepSize: 1 }).settings, lambda: 0 };
  return (
    isAs(builtInProblem(name)?.settings({}) ?? {}, settings) &&
    isAs(defaults, fixed) &&
    isAs(length, { warmup, iterations, until })
  );
}

export function experiment1Requests(seed: number, size: Size): RunRequest[] {
  const { stepSizes, rank } = EXPERIMENT_1;
  const iterations = size === "small" ? 100 : EXPERIMENT_1.iterations;
  return stepSizes
    .flatMap((stepSize) => [
      rsav({ stepSize }),
      hRsav({ stepSize }),
      nRsav({ stepSize, rank }),
      anRsav({ stepSize, rank }),
    ])
    .map((method) => ({ problem: "quadratic", method, iterations, seed }));
}

const SMALL_BURGERS = { settings: { hiddenLayers: 3, width: 8, collocationPoints: 300 }, warmup: 100, iterations: 60 };

/** The settings of Experiment 2. The network's `settings` are empty, since the problem's defaults are the paper's. */
export const experiment2 = (size: Size): typeof EXPERIMENT_2 & { settings: object } => ({
  ...EXPERIMENT_2,
  ...(size === "small" ? SMALL_BURGERS : { settings: {} }),
});

/** The five methods, with the Nyström pair at each of the two step sizes. */
export function experiment2Requests(
  seed: number,
  size: Size,
): Record<"baselines" | "lbfgsByUpdates" | "printed" | "stable", RunRequest[]> {
  const { settings, warmup, iterations, rank, rsavStepSize, printedStepSize, stableStepSize } = experiment2(size);
  const common = { problem: "burgers", settings, warmup, iterations, seed };
  const nystromPair = (stepSize: number): RunRequest[] =>
    [nRsav, anRsav].map((method) => ({ ...common, method: method({ stepSize, rank }) }));
  return {
    baselines: [
      { ...common, method: adam(), warmup: 0, iterations: warmup + iterations },
      { ...common, method: lbfgs({ rules: "pytorch" }) },
      { ...common, method: rsav({ stepSize: rsavStepSize }) },
    ],
    lbfgsByUpdates: [{ ...common, method: lbfgs({ rules: "pytorch", updatesPerIteration: 1 }) }],
    printed: nystromPair(printedStepSize),
    stable: nystromPair(stableStepSize),
  };
}

export function defaultIterations(problem: string, method: Method): number {
  if (!isPaperProblem(problem) || method.needsResiduals) return pdeIterations(method);
  return (problem === "quadratic" ? EXPERIMENT_1 : EXPERIMENT_2).iterations;
}

/** The paper's settings, which on the quadratic are its best. On a PINN, the stable step replaces the printed one. */
export function defaultMethodSettings(problem: string, method: string): object {
  const { rsavStepSize, stableStepSize, rank } =
    problem === "quadratic" ? { rsavStepSize: 1, stableStepSize: 30, rank: EXPERIMENT_1.rank } : EXPERIMENT_2;
  const [plain, sketched] = [{ stepSize: rsavStepSize }, { stepSize: stableStepSize, rank }];
  return (
    { sav: plain, rsav: plain, "h-rsav": { stepSize: stableStepSize }, "n-rsav": sketched, "an-rsav": sketched }[
      method
    ] ?? {}
  );
}
