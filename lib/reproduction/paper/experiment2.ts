// Figures 3 and 4 and their table, from runs on the Burgers equation.

import { stating } from "../../compare/provenance";
import { errorOf, groupBy, medianCurve } from "../../compare/seeds";
import { countsUpdates, methodColour, methodName, runLabel, seriesStyle } from "../../compare/style";
import { type Figure, lineFigure, type Panel, type Series } from "../../display/figure";
import { logHeatmaps } from "../../display/heatmaps";
import type { Row } from "../../display/table";
import type { EngineChoice } from "../../engines/choose";
import { split } from "../../numerics/vector";
import { burgersSettings } from "../../problems/burgers/burgers";
import { burgersError } from "../../problems/burgers/error";
import { burgersReference } from "../../problems/burgers/reference";
import { describeEnvironment } from "../../runs/environment";
import { placeRun } from "../../runs/placement";
import type { Run } from "../../runs/run";
import { hasBlownUp } from "../../runs/stable-step";
import type { RunRecord, RunSummary } from "../../runs/store/formats";
import { published } from "./published";
import { EXPERIMENT_2, hasPapersSettings } from "./settings";

const BY_CALLS = "L-BFGS, by calls of step()";

/** Whether `run` is L-BFGS by calls of step(), in a figure that also has it by updates. */
const isSecondMeaning = (run: RunRecord, all: RunRecord[]): boolean =>
  run.spec.method.settings.rules === "pytorch" && !countsUpdates(run) && all.some(countsUpdates);

/** The test error from the switch onwards. `along` counts the warm-up too. */
function errorCurve(run: Run, all: Run[], along: "iteration" | "seconds"): Series {
  const offset = run.warmup?.result.history.at(-1)?.[along] ?? 0;
  const { history } = run.result;
  return {
    ...(isSecondMeaning(run, all) ? { ...seriesStyle(run, BY_CALLS), style: "dotted" } : seriesStyle(run)),
    x: history.map((row) => offset + row[along]),
    y: history.map((row) => errorOf(row, "mse")),
  };
}

/** Among thousands of iterations, a run that collapses within this many would be one thin spike. */
const FEW_ITERATIONS = 100;

/** A panel of their own for such runs. */
function closeUp(runs: Run[], y: Panel["y"]): Panel[] {
  const series = runs
    .filter((run) => hasBlownUp(run) && run.result.iterations <= FEW_ITERATIONS)
    .map((run, k): Series => {
      const { history } = run.result;
      const errors = history.map((row) => errorOf(row, "mse"));
      // Two such runs often coincide.
      const style = k === 0 ? "joined" : "dashed";
      return { ...seriesStyle(run), x: history.map(({ iteration }) => iteration), y: errors, style };
    });
  return series.length > 0 ? [{ x: { title: "the first iterations after Adam" }, y, series }] : [];
}

/**
 * `variant` says in the title which settings these are. If `runs` has L-BFGS both by updates and by calls, which take
 * the same steps, the time is that of the calls: the records by updates shared their machine.
 */
export const figure3 = stating((runs: Run[], variant: string): Figure => {
  const y = { title: "test mean squared error", log: true };
  const hasBoth = runs.some((run) => isSecondMeaning(run, runs));
  const timed = hasBoth ? runs.filter((run) => !countsUpdates(run)) : runs;
  const againstTime = timed.map((run) => errorCurve(run, runs, "seconds"));
  // The times span decades. The first moments of Adam would only stretch the axis.
  const switchTime = Math.min(...againstTime.filter((_, k) => timed[k].warmup).map(({ x }) => x[0]));
  const end = Math.max(...againstTime.flatMap(({ x }) => x));
  const range: [number, number] = [Math.min(switchTime, end) / 10, end * 1.3];
  const machines = new Set(
    timed
      .flatMap((run) => [run, run.warmup ?? run])
      .flatMap(({ environments }) => environments.map(describeEnvironment)),
  );
  const time = machines.size > 1 ? "time (s), on unlike engines or machines" : "computation time (s)";
  const panels = [
    { x: { title: "iteration" }, y, series: runs.map((run) => errorCurve(run, runs, "iteration")) },
    { x: { title: time, log: true, range }, y, series: againstTime },
    ...closeUp(runs, y),
  ];
  const { data, layout } = lineFigure(`Figure 3. Burgers PINN, ${variant}`, panels);
  return { data, layout: { ...layout, width: 300 + 350 * panels.length } };
}, "Lower is better. The other methods branch off from Adam, and a cross marks where one ended early. Against iterations, L-BFGS is drawn twice, since its iteration may be one update of the weights, or one call of PyTorch's step(), which makes up to 20.");

/** The pointwise error of each run's last point. */
export const figure4 = stating(async (runs: RunRecord[], variant: string, choice?: EngineChoice): Promise<Figure> => {
  const { x, t } = burgersReference();
  const { engine } = await placeRun(runs[0].spec, { engine: choice });
  const maps = runs.map((run) => {
    const error = burgersError(engine, burgersSettings(run.spec.problem.settings), "float32");
    const byTime = split(error.at(run.result.x), x.length);
    error.dispose();
    const title = run.spec.method.name === "lbfgs" ? methodName("lbfgs") : seriesStyle(run).name;
    return { title, x: t, y: x, values: x.map((_, i) => byTime.map((row) => Math.abs(row[i]))) };
  });
  const axes = { x: { title: "t" }, y: { title: "x" } };
  // |u| ≤ 1, and with one scale a run has the same colours in every figure.
  return logHeatmaps(`Figure 4. Pointwise absolute error, ${variant}`, axes, maps, 1);
}, "The colour is the absolute error at the time t and the place x, so darker is better.");

/** A row for each run. Iterations and seconds are the method's own, after the warm-up. */
export function burgersRuns(runs: RunSummary[]): Row[] {
  return runs.map(({ spec, result }) => ({
    method: runLabel(spec),
    seed: spec.seed,
    stop: result.stop,
    iterations: result.iterations,
    gradients: result.gradients,
    sketches: result.sketches,
    seconds: result.seconds,
    loss: result.value,
    MSE: errorOf(result.history.at(-1), "mse"),
    "relative L2": errorOf(result.history.at(-1), "relativeL2"),
    "test loss (paper)": (hasPapersSettings(spec) ? published.testLoss[spec.method.name] : undefined) ?? Number.NaN,
  }));
}

/** The share of the axis between the bars that show the ranges. */
const BAR_SPACING = 0.018;

/** A method's median, and to the right of it a bar for the range of its last errors. Bands would hide each other. */
function overSeeds(seeds: RunRecord[], place: number, all: RunRecord[]): Series[] {
  const { method, warmup, iterations } = seeds[0].spec;
  const end = warmup + iterations;
  const { x, y, band } = medianCurve(
    seeds,
    (row) => warmup + row.iteration,
    (row) => errorOf(row, "mse"),
    end,
  );
  const colour = methodColour(method.name);
  // Both meanings end in the same range, so one bar is enough.
  if (isSecondMeaning(seeds[0], all)) return [{ name: BY_CALLS, colour, style: "dotted", x, y }];
  const name = countsUpdates(seeds[0]) ? runLabel(seeds[0].spec) : methodName(method.name);
  const barAt = end * (1 + BAR_SPACING * (place + 1));
  const bars = band ? [{ name, colour, x: [barAt, barAt], y: [band.low[x.length - 1], band.high[x.length - 1]] }] : [];
  // Its median can lie on N-RSAV's.
  return [{ name, colour, x, y, ...(method.name === "an-rsav" && { style: "dashed" }) }, ...bars];
}

/** Figure 3 over seeds. A run that ended early keeps its last error. */
export const figure3OverSeeds = stating((printed: RunRecord[], stable: RunRecord[]): Figure => {
  const end = Math.max(...[...printed, ...stable].map(({ spec }) => spec.warmup + spec.iterations));
  const isPrinted = printed.every(
    ({ spec: { method } }) => !method.settings.rank || method.settings.stepSize === EXPERIMENT_2.printedStepSize,
  );
  const panel = (runs: RunRecord[], variant: string): Panel => ({
    x: {
      title: `iteration, ${variant}`,
      range: [0, (1 + 7 * BAR_SPACING) * end],
    },
    y: { title: "test mean squared error", log: true },
    series: groupBy(runs, (run) => `${run.spec.method.name} ${countsUpdates(run)}`).flatMap((seeds, place) =>
      overSeeds(seeds, place, runs),
    ),
  });
  return lineFigure("Figure 3 as the median over seeds, with bars for the range of the last errors", [
    panel(printed, isPrinted ? "at the paper's step size" : "at the first step size"),
    panel(stable, isPrinted ? "at our smaller step size" : "at the second step size"),
  ]);
});
