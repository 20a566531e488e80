// The tables of notebooks 4 and 5, from their runs.

import { stating } from "../../compare/provenance";
import { errorOf, finalError } from "../../compare/seeds";
import { methodName } from "../../compare/style";
import type { Row } from "../../display/table";
import { VISCOSITY } from "../../problems/burgers/cole-hopf";
import type { RunSummary } from "../../runs/store/formats";

/** Each run's last error beside its lowest. */
export const lowestErrors = stating((runs: RunSummary[]): Row[] =>
  runs.map((run) => {
    const { value, history } = run.result;
    const lowest = history.reduce((a, b) => (errorOf(b, "relativeL2") < errorOf(a, "relativeL2") ? b : a));
    return {
      seed: run.spec.seed,
      loss: value,
      "final relative L2": finalError(run, "relativeL2"),
      "lowest relative L2": errorOf(lowest, "relativeL2"),
      "at iteration": lowest.iteration,
    };
  }),
);

/** How soon each run gets down to `value`. */
export const timeToValue = stating((runs: RunSummary[], value: number): Row[] =>
  runs.map(({ spec, result }) => ({
    seed: spec.seed,
    "iterations to the paper's best, at most":
      result.history.find((row) => row.value <= value)?.iteration ?? Number.NaN,
    stop: result.stop,
    iterations: result.iterations,
    f: result.value,
  })),
);

/** `theirs` has the published error of each problem. */
export const besidePublished = stating((runs: RunSummary[], theirs: Record<string, number>): Row[] =>
  Object.entries(theirs).map(([problem, published]) => {
    const errors = runs.filter(({ spec }) => spec.problem.name === problem).map((run) => finalError(run, "relativeL2"));
    return {
      problem,
      "relative L2 (Rathore et al.)": published,
      "ours, best seed": Math.min(...errors),
      "ours, worst seed": Math.max(...errors),
    };
  }),
);

/** Of the runs on burgers-inverse. */
export const viscosities = stating((runs: RunSummary[]): Row[] =>
  runs
    .filter(({ spec }) => spec.problem.name === "burgers-inverse")
    .map(({ spec, result }) => {
      const nu = result.history.at(-1)?.metrics?.["unknowns.nu"] ?? Number.NaN;
      return {
        method: methodName(spec.method.name),
        seed: spec.seed,
        ν: nu,
        "error, %": 100 * Math.abs(nu / VISCOSITY - 1),
      };
    }),
);
