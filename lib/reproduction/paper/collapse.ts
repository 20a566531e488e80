// Figures and tables on why the printed settings of Experiment 2 collapse.

import { stating } from "../../compare/provenance";
import { finalError, spreadOf, stopsOf } from "../../compare/seeds";
import { stepSizeOf } from "../../compare/style";
import { type Figure, lineFigure, PALETTE } from "../../display/figure";
import { type GridPoint, shareGrid } from "../../display/share-grid";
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

/** Δt = 2/λₘ₊₁ against m. An eigenvalue that is not positive sets no limit. */
const stepLimitCurve = (eigenvalues: number[]): GridPoint[] =>
  eigenvalues.map((lambda, rank) => ({ x: STABILITY_LIMIT / lambda, y: rank })).filter(({ x, y }) => x > 0 && y > 0);

/** How many of the runs trained, for each Δt and m. Each of `spectra` adds the line beyond which no sketch is stable. */
export const outcomeMap = stating((runs: RunSummary[], title: string, spectra: number[][] = []): Figure => {
  const [x, y] = [stepSizeOf, rankOf].map((read) => [...new Set(runs.map(read))].sort((a, b) => a - b));
  const cells = y.map((rank) =>
    x.map((stepSize) => {
      const seeds = runs.filter((run) => rankOf(run) === rank && stepSizeOf(run) === stepSize);
      const isPrinted = rank === EXPERIMENT_2.rank && stepSize === EXPERIMENT_2.printedStepSize;
      return { count: seeds.filter(hasTrained).length, of: seeds.length, mark: isPrinted ? "the paper" : undefined };
    }),
  );
  return shareGrid(title, { x: { title: "Δt", ticks: x }, y: { title: "rank m", ticks: y } }, cells, {
    name: "Δt = 2/λ<sub>m+1</sub> after Adam, a line for each seed. To its right, no fixed sketch is stable.",
    curves: spectra.map(stepLimitCurve),
  });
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
