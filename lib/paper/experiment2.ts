// Figures 3 and 4 and their table, from runs on the Burgers equation.
import { type Figure, lineFigure, type Panel, type Series } from "../display/figure";
import { logHeatmaps } from "../display/heatmaps";
import { split } from "../optimize/vector";
import { chooseEngine, type EngineChoice } from "../pinn/engines/choose";
import { burgersSettings } from "../problems/burgers";
import { burgersError } from "../problems/burgers-error";
import { burgersReference } from "../problems/burgers-reference";
import { describeEnvironment } from "../runs/environment";
import type { RunRecord } from "../runs/formats";
import type { Run } from "../runs/run";
import { published } from "./published";
import { errorOf, groupBy, medianCurve } from "./seeds";
import { methodColour, methodName, runLabel, seriesStyle } from "./style";

/** The test error from the switch onwards. `along` counts the warm-up too. */
function errorCurve(run: Run, along: "iteration" | "seconds"): Series {
  const offset = run.warmup?.result.history.at(-1)?.[along] ?? 0;
  const { history } = run.result;
  return {
    ...seriesStyle(run),
    x: history.map((row) => offset + row[along]),
    y: history.map((row) => errorOf(row, "mse")),
  };
}

/** `variant` says in the title which settings these are. */
export function figure3(runs: Run[], variant: string): Figure {
  const y = { title: "test mean squared error", log: true };
  const againstTime = runs.map((run) => errorCurve(run, "seconds"));
  // The times span decades. The first moments of Adam would only stretch the axis.
  const switchTime = Math.min(...againstTime.filter((_, k) => runs[k].warmup).map(({ x }) => x[0]));
  const end = Math.max(...againstTime.flatMap(({ x }) => x));
  const range: [number, number] = [Math.min(switchTime, end) / 10, end * 1.3];
  const machines = new Set(
    runs
      .flatMap((run) => [run, run.warmup ?? run])
      .flatMap(({ environments }) => environments.map(describeEnvironment)),
  );
  const time = machines.size > 1 ? "time (s), on unlike engines or machines" : "computation time (s)";
  return lineFigure(`Figure 3. Burgers PINN, ${variant}`, [
    { x: { title: "iteration" }, y, series: runs.map((run) => errorCurve(run, "iteration")) },
    { x: { title: time, log: true, range }, y, series: againstTime },
  ]);
}

/** The pointwise error of each run's last point. */
export async function figure4(runs: RunRecord[], variant: string, choice?: EngineChoice): Promise<Figure> {
  const { x, t } = burgersReference();
  const engine = await chooseEngine({ engine: choice });
  const maps = runs.map((run) => {
    const error = burgersError(engine, burgersSettings(run.spec.problem.settings), "float32");
    const byTime = split(error.at(run.result.x), x.length);
    error.dispose();
    return { title: seriesStyle(run).name, x: t, y: x, values: x.map((_, i) => byTime.map((row) => Math.abs(row[i]))) };
  });
  return logHeatmaps(`Figure 4. Pointwise absolute error, ${variant}`, { x: { title: "t" }, y: { title: "x" } }, maps);
}

type Measured = "iterations" | "gradients" | "sketches" | "seconds" | "loss" | "MSE" | "relative L2";
type BurgersRow = Record<"method" | "stop", string> & Record<"seed" | Measured | "test loss (paper)", number>;

/** A row for each run. Iterations and seconds are the method's own, after the warm-up. */
export function burgersRuns(runs: RunRecord[]): BurgersRow[] {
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
    "test loss (paper)": published.testLoss[spec.method.name] ?? Number.NaN,
  }));
}

/** Figure 3 over seeds: each method's median and range. A run that ended early keeps its last error. */
export function figure3OverSeeds(printed: RunRecord[], stable: RunRecord[]): Figure {
  const panel = (runs: RunRecord[], variant: string): Panel => ({
    x: { title: `iteration (${variant})` },
    y: { title: "test mean squared error", log: true },
    series: groupBy(runs, ({ spec }) => spec.method.name).map((seeds) => {
      const { method, warmup, iterations } = seeds[0].spec;
      const curve = medianCurve(
        seeds,
        (row) => warmup + row.iteration,
        (row) => errorOf(row, "mse"),
        warmup + iterations,
      );
      return { name: methodName(method.name), colour: methodColour(method.name), ...curve };
    }),
  });
  return lineFigure("Figure 3 over seeds: the median and the range", [
    panel(printed, "Δt as printed"),
    panel(stable, "our stable step"),
  ]);
}
