// Figure 1, Table 1 and Figure 2, from runs on the quadratic.

import { stating } from "../../compare/provenance";
import { groupBy, spreadOf } from "../../compare/seeds";
import { methodColour, methodName, seriesStyle, stepSizeOf } from "../../compare/style";
import { type Figure, lineFigure, PALETTE, type Panel, type Series } from "../../display/figure";
import type { Row } from "../../display/table";
import { median } from "../../numerics/vector";
import { conditionNumbers, implicitEulerValue, type Quadratic, quadratic } from "../../problems/quadratic";
import type { RunSummary } from "../../runs/store/formats";
import { published } from "./published";
import { hasPapersSettings } from "./settings";

const methodOf = ({ spec }: RunSummary): string => spec.method.name;

/** NaN where the paper ran nothing comparable. */
const paperValue = (run: RunSummary): number =>
  (hasPapersSettings(run.spec) ? published.finalValue[methodOf(run)]?.[stepSizeOf(run)] : undefined) ?? Number.NaN;

/** The eigenvalues of the quadratic's Hessian. */
export function figure1({ eigenvalues }: Pick<Quadratic, "eigenvalues">): Figure {
  const { frobenius, spectral } = conditionNumbers(eigenvalues);
  const condition = `${frobenius.toExponential(2)} in the Frobenius norm, ${spectral.toExponential(2)} in the spectral norm`;
  const x = eigenvalues.map((_, i) => i + 1);
  const { data, layout } = lineFigure("", [
    {
      x: { title: "index i" },
      y: { title: "eigenvalue λᵢ", log: true },
      series: [{ name: "eigenvalues", x, y: eigenvalues, style: "points", colour: PALETTE.black }],
    },
  ]);
  const text = `Figure 1. The Hessian's spectrum<br><sub>Condition number: ${condition}</sub>`;
  return { data, layout: { ...layout, title: { ...(layout.title as object), text } } };
}

/** A row for each Δt: each method's final f, as the median over the seeds in `runs`, beside the paper's. */
export const table1 = stating((runs: RunSummary[]): Record<string, number>[] => {
  return groupBy(
    runs.toSorted((a, b) => stepSizeOf(a) - stepSizeOf(b)),
    stepSizeOf,
  ).map((sameStep) => {
    const row: Record<string, number> = { Δt: stepSizeOf(sameStep[0]) };
    for (const seeds of groupBy(sameStep, methodOf)) {
      const name = methodName(methodOf(seeds[0]));
      row[name] = median(seeds.map(({ result }) => result.value));
      row[`${name} (paper)`] = paperValue(seeds[0]);
    }
    return row;
  });
});

type QuadraticRow = Record<"method" | "stop", string> &
  Record<"Δt" | "seed" | "f" | "closed form" | "closed form, slowed" | "last step over Δt" | "sketches", number>;

/**
 * A tidy row for each run, with the closed form that the Hessian methods should follow. An r below √(f + C) shortens
 * each step by their ratio, and the slowed form takes every step as short as the run's last.
 */
export function quadraticRuns(runs: RunSummary[]): QuadraticRow[] {
  return runs.map((run) => {
    const { spec, result } = run;
    const problem = quadratic(spec.seed, spec.problem.settings);
    const closedForm = (share: number): number => implicitEulerValue(problem, share * stepSizeOf(run), spec.iterations);
    const lastShare =
      (result.history.at(-1)?.r ?? Number.NaN) / Math.sqrt(result.value + Number(spec.method.settings.shift));
    return {
      method: methodName(methodOf(run)),
      Δt: stepSizeOf(run),
      seed: spec.seed,
      stop: result.stop,
      f: result.value,
      "closed form": closedForm(1),
      "closed form, slowed": closedForm(lastShare),
      "last step over Δt": lastShare,
      sketches: result.sketches,
    };
  });
}

const bestOfEachMethod = (runs: RunSummary[]): RunSummary[] =>
  groupBy(runs, methodOf).map((group) =>
    group.reduce((best, run) => (run.result.value < best.result.value ? run : best)),
  );

/** f against time, each method at its best Δt. `runs` are of one seed, and each had the machine to itself. */
export const figure2 = stating((runs: RunSummary[]): Figure => {
  const series = bestOfEachMethod(runs).map((run) => {
    const rows = run.result.history.slice(1);
    return { ...seriesStyle(run), x: rows.map((row) => row.seconds), y: rows.map((row) => row.value) };
  });
  return lineFigure("Figure 2. Objective against time, each method at its best Δt", [
    { x: { title: "computation time (s)" }, y: { title: "f", log: true }, series },
  ]);
}, "Each method runs with the step size at which it ends lowest. Lower and further to the left is better.");

/** What the runs of Figure 2 cost. */
export const figure2Costs = stating((runs: RunSummary[]): Row[] =>
  bestOfEachMethod(runs).map((run) => ({
    method: methodName(methodOf(run)),
    Δt: stepSizeOf(run),
    gradients: run.result.gradients,
    "Hessian products": run.result.hessianProducts,
    sketches: run.result.sketches,
    seconds: run.result.seconds,
    "seconds (paper)": (hasPapersSettings(run.spec) ? published.seconds[methodOf(run)] : undefined) ?? Number.NaN,
  })),
);

/** Table 1 as a figure: each method's median and range over the seeds in `runs`, with the paper's values as points. */
export const table1Figure = stating((runs: RunSummary[]): Figure => {
  const sorted = runs.toSorted((a, b) => stepSizeOf(a) - stepSizeOf(b));
  const panel = (methods: string[]): Panel => ({
    x: { title: "Δt", log: true },
    y: { title: "final f", log: true },
    series: methods.flatMap((method): Series[] => {
      const steps = groupBy(
        sorted.filter((run) => methodOf(run) === method),
        stepSizeOf,
      );
      const common = { x: steps.map(([run]) => stepSizeOf(run)), colour: methodColour(method) };
      return [
        {
          ...common,
          name: methodName(method),
          ...spreadOf(steps.map((seeds) => seeds.map(({ result }) => result.value))),
        },
        { ...common, name: `${methodName(method)} (paper)`, y: steps.map(([run]) => paperValue(run)), style: "points" },
      ];
    }),
  });
  const seeds = new Set(runs.map(({ spec }) => spec.seed)).size;
  return lineFigure(`Table 1 over ${seeds} seeds: the median and the range`, [
    panel(["rsav"]),
    panel(["h-rsav", "n-rsav", "an-rsav"]),
  ]);
});
