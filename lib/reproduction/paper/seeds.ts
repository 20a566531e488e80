// Experiment 2 on twenty seeds: which recorded runs stand for each method, and how two methods are compared.
import { pairedRatio } from "../../compare/paired";
import { describeBasis } from "../../compare/provenance";
import { errorOf, finalError, groupBy } from "../../compare/seeds";
import { countsUpdates, methodColour, methodName, stepSizeOf } from "../../compare/style";
import { captioned } from "../../display/caption";
import { type Figure, lineFigure, PALETTE, type Series } from "../../display/figure";
import { countCell, type Row } from "../../display/table";
import { median } from "../../numerics/vector";
import type { RunSummary } from "../../runs/store/formats";
import { shippedStudy } from "../../runs/study";
import { published } from "./published";
import { EXPERIMENT_2 } from "./settings";

export const SEEDS_STUDY = "burgers-seeds";

/** Experiment 2 on twenty seeds, without weights or curves. `npm run bench -- seeds` computes them. */
export const burgersRecords = (): RunSummary[] => shippedStudy(SEEDS_STUDY);

export const NYSTROM_METHODS = ["n-rsav", "an-rsav"];

export const RIVALS = ["rsav", "adam", "lbfgs"];

/** A method's runs, one for each seed. */
export type Arm = (method: string) => RunSummary[];

export interface Arms {
  /** Adam, RSAV, and L-BFGS with a call of PyTorch's step() as an iteration. */
  rival: Arm;
  printed: Arm;
  /** The last attempt at our step. */
  stable: Arm;
  lbfgsByUpdates: RunSummary[];
  /** Ended by us after as many updates as the paper gives for its stall. */
  lbfgsCutShort: RunSummary[];
}

export function armsOf(runs: RunSummary[]): Arms {
  const of: Arm = (method) => runs.filter((run) => run.spec.method.name === method && !countsUpdates(run));
  const isCutShort = ({ spec }: RunSummary): boolean => spec.iterations === published.lbfgsStall;
  const lastAttempt = (attempts: RunSummary[]): RunSummary =>
    attempts.reduce((a, b) => (stepSizeOf(a) < stepSizeOf(b) ? a : b));
  return {
    rival: of,
    printed: (method) => of(method).filter((run) => stepSizeOf(run) === EXPERIMENT_2.printedStepSize),
    stable: (method) =>
      groupBy(
        of(method).filter((run) => stepSizeOf(run) <= EXPERIMENT_2.stableStepSize),
        ({ spec }) => spec.seed,
      ).map(lastAttempt),
    lbfgsByUpdates: runs.filter((run) => countsUpdates(run) && !isCutShort(run)),
    lbfgsCutShort: runs.filter((run) => countsUpdates(run) && isCutShort(run)),
  };
}

/** Adam's error swings a hundredfold from one iteration to another, so a run's end is the median over this many. */
const LAST_STRETCH = 2000;

export const isInLastStretch = (iteration: number, { result }: RunSummary): boolean =>
  result.iterations >= EXPERIMENT_2.iterations && iteration >= result.iterations - LAST_STRETCH;

/** The mean squared error. A run that ended early counts with its last. */
export function testError(run: RunSummary): number {
  const rows = run.result.history.filter(({ iteration }) => isInLastStretch(iteration, run));
  return rows.length > 0 ? median(rows.map((row) => errorOf(row, "mse"))) : finalError(run, "mse");
}

export type Ratio = ReturnType<typeof pairedRatio>;

/** Of their errors, on the seeds that both have. */
export const errorRatio = (runs: RunSummary[], rivals: RunSummary[], read = testError): Ratio =>
  pairedRatio(
    runs.flatMap((run) =>
      rivals.filter(({ spec }) => spec.seed === run.spec.seed).map((rival) => read(run) / read(rival)),
    ),
  );

/** For an L-BFGS run's last row: the share of the test grid on which AN-RSAV of the same seed has the smaller error. */
export const SHARE_METRICS = { printed: "shareLostAtPrintedStep", stable: "shareLostAtOurStep" };

/** Two digits, which is all that twenty seeds can give. */
export function roughly(value: number): string {
  const isPlain = value === 0 || (Math.abs(value) >= 0.01 && Math.abs(value) < 1e5);
  return isPlain ? String(Number(value.toPrecision(2))) : value.toExponential(1);
}

/** An end near 1 gets a third digit, since it decides the verdict. */
export const intervalText = ({ low, high }: Pick<Ratio, "low" | "high">): string =>
  [low, high].map((end) => (roughly(end) === "1" ? end.toFixed(3).replace(/0$/, "") : roughly(end))).join(" to ");

/** Each Nyström method at our step against each rival, seed by seed. */
export function pairedErrors(runs: RunSummary[]): Row[] {
  const { rival, stable, lbfgsCutShort } = armsOf(runs);
  const rivals: [string, RunSummary[]][] = [
    ...RIVALS.map((name): [string, RunSummary[]] => [methodName(name), rival(name)]),
    [`L-BFGS ended after ${published.lbfgsStall} updates`, lbfgsCutShort],
  ];
  const rows = rivals.flatMap(([against, theirs]) =>
    NYSTROM_METHODS.map((method) => {
      const paired = errorRatio(stable(method), theirs);
      return {
        comparison: `${methodName(method)} against ${against}`,
        ratio: roughly(paired.ratio),
        "95% interval": intervalText(paired),
        ...countCell("lower on seeds", paired["lower on"], paired.seeds),
      };
    }),
  );
  const text =
    "A ratio below 1 means that the first method has the smaller error. If the interval includes 1, the seeds do not decide.";
  return captioned(rows, describeBasis([text, NYSTROM_METHODS.map(stable), rivals.map(([, theirs]) => theirs)]));
}

/** The final error of each method on each seed, with the Nyström methods at our step. */
export function seedsFigure(runs: RunSummary[]): Figure {
  const { rival, stable } = armsOf(runs);
  const arms = [...RIVALS.map(rival), ...NYSTROM_METHODS.map(stable)];
  const series = arms.map((arm): Series => {
    const { name } = arm[0].spec.method;
    // The two Nyström methods often end at the same error.
    const offset = { "n-rsav": -0.15, "an-rsav": 0.15 }[name] ?? 0;
    const x = arm.map(({ spec }) => spec.seed + offset);
    return { name: methodName(name), colour: methodColour(name), style: "points", x, y: arm.map(testError) };
  });
  const x = [0, Math.max(...runs.map(({ spec }) => spec.seed))];
  const y = x.map(() => published.testLoss["an-rsav"]);
  const papers: Series = { name: "the paper's AN-RSAV", colour: PALETTE.black, style: "dashed", x, y };
  const figure = lineFigure("The final error on each seed, with N-RSAV and AN-RSAV at our step", [
    { x: { title: "seed" }, y: { title: "test mean squared error", log: true }, series: [...series, papers] },
  ]);
  return captioned(figure, describeBasis(["Each point is one run, and lower is better.", arms]));
}
