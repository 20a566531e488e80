// Section 5.1, from the records of Experiment 1.

import { methodName, stepSizeOf } from "../../../compare/style";
import { formatValue, medianAndRange } from "../../../display/table";
import { median } from "../../../numerics/vector";
import { conditionNumbers, quadraticSpectrum } from "../../../problems/quadratic";
import type { RunSummary } from "../../../runs/store/formats";
import { published } from "../published";
import { roughly } from "../seeds";
import { EXPERIMENT_1 } from "../settings";
import { type Change, type Claim, factorBetween, judged, REUSE_CHANGE } from "./claim";
import { speedup, type TimedRuns } from "./speed";

const { stepSizes } = EXPERIMENT_1;
const BEST_STEP = Math.max(...stepSizes);
const HESSIAN_METHODS = ["h-rsav", "n-rsav", "an-rsav"];

/** Table 1 on twenty seeds. */
export interface QuadraticEvidence {
  /** The four methods with the library's defaults, so AN-RSAV reads < as ≤. */
  runs: RunSummary[];
  /** AN-RSAV as printed. */
  literal: RunSummary[];
  /** RSAV under the paper's condition on ξ, in place of its printed coefficient. */
  consistent: RunSummary[];
  timed: TimedRuns;
}

const runsOf = (runs: RunSummary[], method: string, stepSize: number): RunSummary[] =>
  runs.filter((run) => run.spec.method.name === method && stepSizeOf(run) === stepSize);

const valuesOf = (runs: RunSummary[]): number[] => runs.map(({ result }) => result.value);

const isWithin = (value: number, values: number[]): boolean =>
  Math.min(...values) <= value && value <= Math.max(...values);

export function conditionNumber(spectra: number[][]): Claim {
  const spectral = spectra.map((eigenvalues) => conditionNumbers(eigenvalues).spectral);
  const frobenius = spectra.map((eigenvalues) => conditionNumbers(eigenvalues).frobenius);
  return {
    id: "condition-number",
    claim: "The quadratic has the stated condition number",
    place: "Figure 1, caption",
    paper: `${published.conditionNumber.toExponential(2)}. Its introduction says that norms are spectral norms.`,
    measured: `For the eigenvalues that the caption describes, it is ${medianAndRange(frobenius)} in the Frobenius norm, and ${medianAndRange(spectral)} in the spectral norm.`,
    inBrief: {
      paper: published.conditionNumber.toExponential(2),
      ours: `${formatValue(median(spectral))} in the spectral norm, and ${formatValue(median(frobenius))} in the Frobenius norm`,
    },
    rule: "The paper's value is within our range.",
    ...(isWithin(published.conditionNumber, spectral)
      ? judged(true)
      : judged(isWithin(published.conditionNumber, frobenius), {
          inBrief: "only in another norm",
          text: "We multiply the Frobenius norms of the Hessian and of its inverse, in the place of their spectral norms.",
        })),
  };
}

/** One method's runs beside its column of Table 1. */
function compareColumn(runs: RunSummary[], method: string): { fits: boolean; text: string } {
  const entries = stepSizes.map((stepSize) => {
    const seeds = runsOf(runs, method, stepSize);
    const [values, paper] = [valuesOf(seeds), published.finalValue[method][stepSize]];
    const collapsed = seeds.filter(({ result }) => result.stop === "collapsed").length;
    return {
      text: `${medianAndRange(values)} at Δt = ${stepSize}${collapsed > 0 ? `, with ${collapsed} of ${seeds.length} collapsed` : ""}`,
      fits: factorBetween(median(values), paper) <= 1.5 || isWithin(paper, values),
    };
  });
  const misfits = stepSizes.filter((_, k) => !entries[k].fits);
  const remark = misfits.length > 0 ? ` That differs from the paper at Δt = ${misfits.join(", ")}.` : "";
  return { fits: misfits.length === 0, text: `${entries.map(({ text }) => text).join("; ")}.${remark}` };
}

/** `other` is a second reading of the method, or a `change` of it, which counts if the first does not fit. */
function tableColumn(
  method: string,
  runs: RunSummary[],
  other?: { runs: RunSummary[]; name: string; change?: Change },
): Claim {
  const printed = compareColumn(runs, method);
  const second = other && compareColumn(other.runs, method);
  const paper = stepSizes.map((step) => `${formatValue(published.finalValue[method][step])} at Δt = ${step}`);
  return {
    id: `table1-${method}`,
    claim: `${methodName(method)} ends at the values of Table 1`,
    place: "Table 1",
    paper: `The final f is ${paper.join("; ")}.`,
    measured: `The final f is ${printed.text}${second ? ` With ${other.name}, it ${second.fits ? "fits" : "does not fit"} ${second.fits === printed.fits ? (second.fits ? "too" : "either") : "instead"}.` : ""}`,
    inBrief: {
      paper: `f = ${formatValue(published.finalValue[method][BEST_STEP])} at Δt = ${BEST_STEP}`,
      ours: `f = ${formatValue(median(valuesOf(runsOf(runs, method, BEST_STEP))))}`,
    },
    rule: "At every Δt, the paper's value is within our range, or within a factor of 1.5 of our median.",
    ...(printed.fits ? judged(true) : judged(second?.fits ?? false, other?.change)),
  };
}

const MAX_GAP = 0.05;

/** For each of these AN-RSAV runs, the largest final value of the three Hessian methods over the smallest. */
function spreads(adaptive: RunSummary[], runs: RunSummary[]): number[] {
  return adaptive.map((run) => {
    const partners = ["h-rsav", "n-rsav"].map((method) =>
      runsOf(runs, method, stepSizeOf(run)).find(({ spec }) => spec.seed === run.spec.seed),
    );
    const values = [run, ...partners].map((each) => each?.result.value ?? Number.NaN);
    return Math.max(...values) / Math.min(...values);
  });
}

function lowRankSuffices({ runs, literal }: QuadraticEvidence): Claim {
  const printed = spreads(literal, runs);
  const inclusive = spreads(
    runs.filter(({ spec }) => spec.method.name === "an-rsav"),
    runs,
  );
  const isClose = (spread: number): boolean => spread <= 1 + MAX_GAP;
  const percent = (spread: number): string => `${roughly(100 * (spread - 1))}%`;
  const behind = inclusive.filter((spread) => !isClose(spread));
  const byHowMuch = behind.length > 0 ? `, by a factor of up to ${formatValue(Math.max(...behind))}` : "";
  return {
    id: "low-rank-suffices",
    claim: "A sketch of 15 columns does as well as the whole Hessian",
    place: "Section 5.1",
    paper: "H-RSAV, N-RSAV and AN-RSAV end at comparable values.",
    measured:
      `On each of the ${printed.length} pairs of a seed and a step size, their final values are within ${percent(Math.max(...printed))} of each other. ` +
      `With our reuse rule, which makes AN-RSAV faster, it ends over 5% above the others on ${behind.length} of those pairs${byHowMuch}.`,
    inBrief: { paper: "comparable", ours: `final values within ${percent(Math.max(...printed))} of each other` },
    rule: "With the paper's algorithms, they are within 5% of each other on every seed and at every Δt.",
    ...judged(printed.length > 0 && printed.every(isClose)),
  };
}

function curvatureHelps(runs: RunSummary[]): Claim {
  const steps = stepSizes.filter((stepSize) => stepSize >= 1);
  const gains = steps.map((stepSize) => {
    const medianOf = (method: string): number => median(valuesOf(runsOf(runs, method, stepSize)));
    return medianOf("rsav") / Math.max(...HESSIAN_METHODS.map(medianOf));
  });
  const bestOf = (method: string): number =>
    Math.min(...stepSizes.map((step) => median(valuesOf(runsOf(runs, method, step)))));
  const atBestSteps = bestOf("rsav") / Math.max(...HESSIAN_METHODS.map(bestOf));
  return {
    id: "curvature-helps",
    claim: "H-RSAV, N-RSAV and AN-RSAV beat RSAV",
    place: "Section 5.1",
    paper: "They converge much faster, unless Δt is very small.",
    measured: `At equal step sizes, where the large ones make RSAV collapse, its final f exceeds the worst of theirs by a factor of ${gains.map((gain, k) => `${roughly(gain)} at Δt = ${steps[k]}`).join("; ")}.`,
    inBrief: {
      paper: "they converge much faster",
      ours: `with each at its best step size, their final f is ${roughly(atBestSteps)} times lower`,
    },
    rule: "That factor is at least 2 at every Δt from 1 up.",
    ...judged(gains.every((gain) => gain >= 2)),
  };
}

function timing(timed: TimedRuns, slower: string, faster: string, change?: Change): Claim {
  return {
    id: `quadratic-${faster}-speed`,
    claim: `On the quadratic, ${methodName(faster)} is three times as fast as ${methodName(slower)}`,
    place: "Section 5.1 and Figure 2",
    paper: `${methodName(slower)} takes ${published.seconds[slower]} seconds and ${methodName(faster)} ${published.seconds[faster]}, on A100 GPUs.`,
    ...speedup(timed, { problem: "quadratic", slower, faster, change }),
  };
}

export function quadraticClaims(evidence: QuadraticEvidence): Claim[] {
  const { runs, literal, consistent, timed } = evidence;
  const seeds = [...new Set(runs.map(({ spec }) => spec.seed))];
  const asPrinted = [...runs.filter(({ spec }) => spec.method.name !== "an-rsav"), ...literal];
  return [
    lowRankSuffices(evidence),
    curvatureHelps(asPrinted),
    tableColumn("h-rsav", runs),
    tableColumn("n-rsav", runs),
    tableColumn("an-rsav", literal, { runs, name: "our reuse rule", change: REUSE_CHANGE }),
    tableColumn("rsav", runs, {
      runs: consistent,
      name: "the second of two slightly different formulas that the paper gives for the relaxation",
    }),
    timing(timed, "h-rsav", "n-rsav"),
    timing(timed, "n-rsav", "an-rsav", REUSE_CHANGE),
    conditionNumber(seeds.map(quadraticSpectrum)),
  ];
}
