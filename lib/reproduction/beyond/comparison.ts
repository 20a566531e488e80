// Our own comparisons of methods on PINNs. Nothing here is in the paper.

import { comparisonPanel } from "../../compare/comparison";
import { groupsOf } from "../../compare/groups";
import { stating } from "../../compare/provenance";
import { finalError, groupBy, medianCurve, stopsOf } from "../../compare/seeds";
import { methodColour, methodName, stepSizeOf } from "../../compare/style";
import { type Axis, type Figure, lineFigure, type Panel } from "../../display/figure";
import { type Row, spreadCell } from "../../display/table";
import { median } from "../../numerics/vector";
import type { Run } from "../../runs/run";
import type { RunSummary } from "../../runs/store/formats";

/** The relative L2 error against time, with any Adam stage: each method's median and range over its runs. */
export const accuracyFigure = stating(
  (runs: Run[], title: string): Figure =>
    lineFigure(title, [
      comparisonPanel(
        groupsOf(runs),
        "time with any Adam stage (s)",
        (row, { warmup }) => row.seconds + (warmup?.seconds ?? 0),
      ),
    ]),
);

/** A row for each problem and method, over its seeds. It has no times, since a study's runs share the machine. */
export const problemsTable = stating((runs: RunSummary[]): Row[] => {
  return groupBy(runs, ({ spec }) => spec.problem.name).flatMap((onProblem) =>
    groupsOf(onProblem).map(({ label, entries }) => {
      const seeds = onProblem.filter((run) => entries.some(({ source }) => source === run));
      const { problem, method } = seeds[0].spec;
      return {
        problem: problem.name,
        method: label,
        ...spreadCell(
          "relative L2 (range)",
          seeds.map((run) => finalError(run, "relativeL2")),
        ),
        "gradient-equivalents": Math.round(median(entries.map(({ result }) => result.work))),
        stops: stopsOf(seeds),
        Δt: "rank" in method.settings ? seeds.map(stepSizeOf).join(", ") : "",
      };
    }),
  );
});

/** The rank and the step size that autoRsav chose: the median and the range over its runs. */
export const choicesFigure = stating((runs: RunSummary[], title: string): Figure => {
  const { name } = runs[0].spec.method;
  const panel = (setting: "rank" | "stepSize", y: Axis): Panel => {
    const curve = medianCurve(
      runs,
      (row) => row.iteration,
      (row) => row[setting] ?? Number.NaN,
    );
    return { x: { title: "iteration" }, y, series: [{ name: methodName(name), colour: methodColour(name), ...curve }] };
  };
  return lineFigure(title, [
    panel("rank", { title: "rank m" }),
    panel("stepSize", { title: "step size Δt", log: true }),
  ]);
});
