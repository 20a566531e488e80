// Figures and tables on why the printed settings of Experiment 2 collapse.

import { stating } from "../../compare/provenance";
import { finalError, spreadOf, stopsOf } from "../../compare/seeds";
import { stepSizeOf } from "../../compare/style";
import { cellGrid } from "../../display/cell-grid";
import { type Figure, LEGEND_BELOW, lineFigure, MORE_COLOURS, PALETTE, rounded } from "../../display/figure";
import { countCell, type Row, spreadCell } from "../../display/table";
import type { EngineChoice } from "../../engines/choose";
import type { RunRecord, RunSummary } from "../../runs/store/formats";
import { EXPERIMENT_2 } from "./settings";
import { type StabilityQuestion, stabilityAfter } from "./stability";

const STABILITY_LIMIT = 2;

/** The Hessian's spectrum at the end of `run`, and Δt·λmax(A⁻¹H) with its median and range over the sketches. */
export const stabilityFigure = stating(
  async (run: RunRecord, question: StabilityQuestion, engine?: EngineChoice): Promise<Figure> => {
    const { eigenvalues, amplification } = await stabilityAfter(run, question, engine);
    const { ranks, stepSizes } = question;
    return lineFigure(`The Hessian after Adam, and the stability of a step (seed ${run.spec.seed})`, [
      {
        x: { title: "index" },
        y: { title: "eigenvalue", log: true },
        series: [{ name: "H", x: eigenvalues.map((_, k) => k + 1), y: eigenvalues, style: "points" }],
      },
      {
        x: { title: "Δt", log: true, ticks: stepSizes },
        y: { title: "Δt·λmax(A⁻¹H)", log: true },
        series: [
          ...ranks.map((rank, k) => ({ name: `m = ${rank}`, x: stepSizes, ...spreadOf(amplification[k]) })),
          {
            name: `the limit of ${STABILITY_LIMIT}`,
            x: stepSizes,
            y: stepSizes.map(() => STABILITY_LIMIT),
            style: "dashed",
            colour: PALETTE.black,
          },
        ],
      },
    ]);
  },
);

/** Whether a run went on to its end, and finished below the loss that it began with. */
export const hasTrained = ({ result }: RunSummary): boolean =>
  result.stop === "iterations" && result.value < result.history[0].value;

const rankOf = ({ spec }: RunSummary): number => spec.method.settings.rank as number;

/** The Hessian's largest eigenvalues at the end of `run`, from the top. They are Lanczos values, so never too high. */
export async function spectrumAfter(run: RunRecord, count: number, engine?: EngineChoice): Promise<number[]> {
  const question = { eigenvalues: count, stepSizes: [], ranks: [], sketches: 0 };
  return (await stabilityAfter(run, question, engine)).eigenvalues;
}

/** Where a value lies, counted in cells: logarithmically between two ticks, and at the same rate beyond the ends. */
function placeOf(value: number, ticks: number[]): number {
  if (ticks.length < 2) return Math.log2(value / ticks[0]);
  const below = ticks.findLastIndex((tick) => tick <= value);
  const k = Math.min(Math.max(below, 0), ticks.length - 2);
  return k + Math.log(value / ticks[k]) / Math.log(ticks[k + 1] / ticks[k]);
}

const LIMIT_NAME = "A limit for each seed. To its right, even a sketch of the steepest directions is unstable.";

/** How many of the runs trained, for each Δt and m. Each of `spectra` adds the line beyond which no sketch is stable. */
export const outcomeMap = stating((runs: RunSummary[], title: string, spectra: number[][] = []): Figure => {
  const [steps, ranks] = [stepSizeOf, rankOf].map((read) => [...new Set(runs.map(read))].sort((a, b) => a - b));
  const cells = ranks.flatMap((rank, y) =>
    steps.map((stepSize, x) => {
      const seeds = runs.filter((run) => rankOf(run) === rank && stepSizeOf(run) === stepSize);
      const trained = seeds.filter(hasTrained).length;
      const isFramed = rank === EXPERIMENT_2.rank && stepSize === EXPERIMENT_2.printedStepSize;
      const text = `${trained} of ${seeds.length}${isFramed ? "\npaper" : ""}`;
      return { x, y, text, isFramed, colour: PALETTE.sky, opacity: 0.08 + (0.92 * trained) / seeds.length };
    }),
  );
  const grid = cellGrid(
    title,
    { x: { title: "step size Δt", ticks: steps }, y: { title: "columns of the sketch", ticks: ranks } },
    cells,
  );
  if (spectra.length === 0) return grid;
  const data = spectra.map((eigenvalues, k): Figure["data"][number] => {
    // An eigenvalue that is not positive sets no limit.
    const limited = [...eigenvalues.keys()].filter((rank) => rank > 0 && eigenvalues[rank] > 0);
    return {
      type: "scatter",
      mode: "lines",
      name: LIMIT_NAME,
      legendgroup: LIMIT_NAME,
      showlegend: k === 0,
      x: rounded(limited.map((rank) => placeOf(STABILITY_LIMIT / eigenvalues[rank], steps))),
      y: rounded(limited.map((rank) => placeOf(rank, ranks))),
      line: { color: MORE_COLOURS.indigo, width: 1.5 },
      opacity: 0.6,
      hoverinfo: "skip",
    };
  });
  return { data, layout: { ...grid.layout, height: 520, showlegend: true, legend: LEGEND_BELOW } };
});

/** One row for runs that belong together: how they stopped, and medians with their ranges. */
export function outcomeRow(runs: RunSummary[]): Row {
  const over = (column: string, read: (run: RunSummary) => number): Row => spreadCell(column, runs.map(read));
  return {
    ...countCell("trained", runs.filter(hasTrained).length, runs.length),
    stops: stopsOf(runs),
    ...over("iterations", ({ result }) => result.iterations),
    ...over("sketches", ({ result }) => result.sketches),
    ...over("loss", ({ result }) => result.value),
    ...over("MSE", (run) => finalError(run, "mse")),
  };
}
