// Section 5.1, from the records of Experiment 1.
import { formatValue } from "../../display/table";
import { median } from "../../optimize/vector";
import { quadraticSpectrum } from "../../problems/quadratic";
import type { RunRecord } from "../../runs/formats";
import { published } from "../published";
import { groupBy, medianAndRange } from "../seeds";
import { EXPERIMENT_1 } from "../settings";
import { methodName, stepSizeOf } from "../style";
import { type Claim, factorBetween, judged, REUSE_CHANGE } from "./claim";
import { speedup } from "./speed";

const { stepSizes } = EXPERIMENT_1;
const BEST_STEP = Math.max(...stepSizes);
const HESSIAN_METHODS = ["h-rsav", "n-rsav", "an-rsav"];

const runsOf = (runs: RunRecord[], method: string, stepSize: number): RunRecord[] =>
  runs.filter((run) => run.spec.method.name === method && stepSizeOf(run) === stepSize);

const valuesOf = (runs: RunRecord[]): number[] => runs.map(({ result }) => result.value);

function conditionNumber(runs: RunRecord[]): Claim {
  const numbers = groupBy(runs, ({ spec }) => spec.seed).map(([{ spec }]) => {
    const eigenvalues = quadraticSpectrum(spec.seed);
    return Math.max(...eigenvalues) / Math.min(...eigenvalues);
  });
  return {
    id: "condition-number",
    claim: "The quadratic's condition number",
    place: "Figure 1, caption",
    paper: `${published.conditionNumber.toExponential(2)}.`,
    measured: `${medianAndRange(numbers)}, for the spectrum that the same caption describes.`,
    rule: "The median is within a factor of 2 of the paper's.",
    ...judged(factorBetween(median(numbers), published.conditionNumber) <= 2),
  };
}

function tableColumn(runs: RunRecord[], method: string): Claim {
  const entries = stepSizes.map((stepSize) => {
    const seeds = runsOf(runs, method, stepSize);
    const [values, paper] = [valuesOf(seeds), published.finalValue[method][stepSize]];
    const collapsed = seeds.filter(({ result }) => result.stop === "collapsed").length;
    return {
      paper: `${formatValue(paper)} at Δt = ${stepSize}`,
      measured: `${medianAndRange(values)}${collapsed > 0 ? `, with ${collapsed} of ${seeds.length} collapsed` : ""}`,
      fits:
        factorBetween(median(values), paper) <= 1.5 || (Math.min(...values) <= paper && paper <= Math.max(...values)),
    };
  });
  const misfits = stepSizes.filter((_, k) => !entries[k].fits);
  return {
    id: `table1-${method}`,
    claim: `Table 1's column for ${methodName(method)}`,
    place: "Table 1",
    paper: `${entries.map(({ paper }) => paper).join("; ")}.`,
    measured: `${entries.map(({ measured }) => measured).join("; ")}.${misfits.length > 0 ? ` It differs at Δt = ${misfits.join(" and ")}.` : ""}`,
    rule: "At every Δt, the paper's value is within our range, or within a factor of 1.5 of our median.",
    ...judged(misfits.length === 0, method === "an-rsav" ? REUSE_CHANGE : undefined),
  };
}

function lowRankSuffices(runs: RunRecord[]): Claim {
  const alike = groupBy(
    runs.filter(({ spec }) => HESSIAN_METHODS.includes(spec.method.name)),
    (run) => `${run.spec.seed} ${stepSizeOf(run)}`,
  );
  const gaps = alike.map(valuesOf).map((values) => 100 * (Math.max(...values) / Math.min(...values) - 1));
  const apart = alike.filter((_, k) => gaps[k] > 5);
  const worst = apart.map((group) => group.reduce((a, b) => (b.result.value > a.result.value ? b : a)));
  const exceptions = groupBy(worst, (run) => `${run.spec.method.name} ${stepSizeOf(run)}`).map(
    (group) =>
      ` ${methodName(group[0].spec.method.name)} is over 5% behind at Δt = ${stepSizeOf(group[0])} on ${group.length} of the seeds.`,
  );
  return {
    id: "low-rank-suffices",
    claim: "On the quadratic, 15 columns do as well as the whole Hessian",
    place: "Section 5.1",
    paper: "H-RSAV, N-RSAV and AN-RSAV are comparable.",
    measured: `Their final values differ by this many per cent: ${medianAndRange(gaps)}.${exceptions.join("")}`,
    rule: "They are within 5% of each other on every seed and at every Δt.",
    ...judged(Math.max(...gaps) <= 5),
  };
}

function curvatureHelps(runs: RunRecord[]): Claim {
  const steps = stepSizes.filter((stepSize) => stepSize >= 1);
  const gains = steps.map((stepSize) => {
    const medianOf = (method: string): number => median(valuesOf(runsOf(runs, method, stepSize)));
    return medianOf("rsav") / Math.max(...HESSIAN_METHODS.map(medianOf));
  });
  return {
    id: "curvature-helps",
    claim: "On the quadratic, the Hessian methods beat RSAV",
    place: "Section 5.1",
    paper: "They converge much faster, unless Δt is very small.",
    measured: `RSAV's median over the worst of theirs: ${gains.map((gain, k) => `${formatValue(gain)} at Δt = ${steps[k]}`).join("; ")}.`,
    rule: "That factor is at least 2 at every Δt from 1 up.",
    ...judged(gains.every((gain) => gain >= 2)),
  };
}

function timing(runs: RunRecord[], slower: string, faster: string, change?: string): Claim {
  return {
    id: `quadratic-${faster}-speed`,
    claim: `On the quadratic, ${methodName(faster)} is three times faster than ${methodName(slower)}`,
    place: "Section 5.1 and Figure 2",
    paper: `${published.seconds[slower]} s against ${published.seconds[faster]} s, on A100 GPUs.`,
    ...speedup(runsOf(runs, slower, BEST_STEP), runsOf(runs, faster, BEST_STEP), change),
  };
}

export const quadraticClaims = (runs: RunRecord[]): Claim[] => [
  conditionNumber(runs),
  ...["rsav", ...HESSIAN_METHODS].map((method) => tableColumn(runs, method)),
  lowRankSuffices(runs),
  curvatureHelps(runs),
  timing(runs, "h-rsav", "n-rsav"),
  timing(runs, "n-rsav", "an-rsav", REUSE_CHANGE),
];
