// Section 5.2, from the records of Experiment 2. A claim is tried as printed first, and then at our stable step.
import { pairedRatio } from "../../../compare/paired";
import { finalError } from "../../../compare/seeds";
import { methodName, stepSizeOf } from "../../../compare/style";
import { meanInterval } from "../../../numerics/student";
import { median } from "../../../numerics/vector";
import { hasBlownUp } from "../../../runs/stable-step";
import type { RunSummary } from "../../../runs/store/formats";
import { hasTrained } from "../collapse";
import { published } from "../published";
import {
  type Arms,
  armsOf,
  errorRatio,
  intervalText,
  NYSTROM_METHODS,
  type Ratio,
  RIVALS,
  roughly,
  SHARE_METRICS,
  testError,
} from "../seeds";
import { EXPERIMENT_2 } from "../settings";
import { type Change, type Claim, type Holds, type Judgement, judged, liesBetween, REUSE_CHANGE } from "./claim";
import { speedup, type TimedRuns } from "./speed";

const { printedStepSize, stableStepSize } = EXPERIMENT_2;

const STEP_CHANGE: Change = {
  inBrief: "at our step",
  text: `The step size is ${stableStepSize}, and not the paper's ${printedStepSize}. A run that collapses starts again with half its step.`,
};

const BOTH_CHANGES: Change = {
  inBrief: "at our step, with our reuse rule",
  text: `${STEP_CHANGE.text} ${REUSE_CHANGE.text}`,
};

const changeFor = (method: string): Change => (method === "an-rsav" ? BOTH_CHANGES : STEP_CHANGE);

export interface BurgersEvidence {
  runs: RunSummary[];
  timed: TimedRuns;
  /** The printed step under other readings of the paper. */
  readings: RunSummary[];
  /** 2/λₘ₊₁ after Adam at the printed rank, for each seed on which notebook 6 measured it. */
  stepLimits: number[];
}

type Step = "printed" | "stable";

const eitherStep = (holdsAt: (step: Step) => Holds, change: Change): Judgement =>
  holdsAt("printed") ? judged(true) : judged(holdsAt("stable"), change);

/** A claim holds if it does under one reading, and fails only if it does under all. */
const underOne = (readings: Holds[]): Holds =>
  readings.includes(true) || (readings.includes(undefined) ? undefined : false);

const withInterval = (mean: Ratio): string => `${roughly(mean.ratio)} (${intervalText(mean)})`;

/** The geometric mean of any positive numbers, with its interval. */
const meanOf = (runs: RunSummary[], read = testError): Ratio => pairedRatio(runs.map(read));

function printedStep({ printed }: Arms, { readings, stepLimits }: BurgersEvidence): Claim {
  const runs = NYSTROM_METHODS.flatMap(printed);
  const collapsed = runs.filter(hasBlownUp);
  const latest = Math.max(...collapsed.map(({ result }) => result.iterations));
  const limits = intervalText({ low: Math.min(...stepLimits), high: Math.max(...stepLimits) });
  return {
    id: "printed-step",
    claim: "N-RSAV and AN-RSAV train the network at the paper's step",
    place: "Section 5.2 and Figure 3",
    paper: `With the step size ${printedStepSize}, both lower the test error for 20,000 iterations.`,
    measured:
      `Of ${runs.length} runs, one for each method and seed, ${collapsed.length} collapsed${collapsed.length > 0 ? `, all within ${latest} iterations` : ""}. ` +
      `We also varied the details that the paper leaves open, in ${readings.length} further runs, of which ${readings.filter(hasTrained).length} lowered the loss.` +
      (stepLimits.length > 0
        ? ` Even a sketch that held exactly the ${EXPERIMENT_2.rank} steepest directions would be stable only up to a step size of ${limits}, on the ${stepLimits.length} seeds where we measured that.`
        : ""),
    inBrief: { paper: "the error falls", ours: `${collapsed.length} of ${runs.length} runs collapse` },
    rule: "More than half of the runs go on to their end, and finish below the loss that they began with.",
    ...judged(runs.filter(hasTrained).length > runs.length / 2),
  };
}

const LOSS_FACTOR = 5;

function testLoss(arms: Arms, method: string): Claim {
  const paper = published.testLoss[method];
  const runs = arms.stable(method);
  const errors = runs.map(testError);
  const halved = runs.filter((run) => stepSizeOf(run) < stableStepSize).length;
  const near = errors.filter((error) => error <= LOSS_FACTOR * paper).length;
  return {
    id: `test-loss-${method}`,
    claim: `${methodName(method)} reaches the paper's error`,
    place: "Figure 3, caption",
    paper: `Its "L2 absolute error" is ${roughly(paper)}. We read that as a mean squared error, which fits its size.`,
    measured:
      `At our step the mean error is ${withInterval(meanOf(runs))}. Half of the ${runs.length} seeds end below ${roughly(median(errors))}, the best at ${roughly(Math.min(...errors))} and the worst at ${roughly(Math.max(...errors))}. ` +
      `On ${near} seeds it is at most ${LOSS_FACTOR} times the paper's. The step had to be halved on ${halved}.`,
    inBrief: {
      paper: roughly(paper),
      ours: `${withInterval(meanOf(runs))}, where up to ${LOSS_FACTOR} times the paper's would match`,
    },
    rule: `The whole interval lies below ${LOSS_FACTOR} times the paper's error.`,
    ...eitherStep((step) => liesBetween(meanOf(arms[step](method)), 0, LOSS_FACTOR * paper), changeFor(method)),
  };
}

const lastError = (run: RunSummary): number => finalError(run, "mse");

/** It rests on L-BFGS left to run, since cutting a rival short is no fair comparison. */
function ranking(arms: Arms, method: string, rival: string): Claim {
  const [ours, theirs] = [method, rival].map(methodName);
  const runs = arms.stable(method);
  const paired = errorRatio(runs, arms.rival(rival));
  const readings = [arms.rival(rival), ...(rival === "lbfgs" ? [arms.lbfgsByUpdates] : [])];
  const remark = {
    adam: ` With each run's very last error, the ratio is ${withInterval(errorRatio(runs, arms.rival(rival), lastError))}.`,
    lbfgs: ` If we end L-BFGS after ${published.lbfgsStall} updates, the ratio becomes ${withInterval(errorRatio(runs, arms.lbfgsCutShort))}.`,
  }[rival];
  const holdsAt = (step: Step): Holds =>
    underOne(readings.map((rivals) => liesBetween(errorRatio(arms[step](method), rivals), 0, 1)));
  return {
    id: `${method}-beats-${rival}`,
    claim: `${ours} beats ${theirs}`,
    place: "Section 5.2 and Figure 3",
    paper: "N-RSAV and AN-RSAV end with the lowest test error of the five methods.",
    measured: `At our step, ${ours} has the smaller error on ${paired["lower on"]} of ${paired.seeds} seeds. The mean error of ${theirs} is ${withInterval(meanOf(arms.rival(rival)))}.${remark ?? ""}`,
    inBrief: { paper: "a smaller error", ours: `${withInterval(paired)} times the error of ${theirs}` },
    rule: "The whole interval of the ratio lies below 1.",
    ...eitherStep(holdsAt, changeFor(method)),
  };
}

const STALL_FACTOR = 3;

function lbfgsStall({ rival, lbfgsByUpdates }: Arms): Claim {
  const { lbfgsStall } = published;
  const meanings = [rival("lbfgs"), lbfgsByUpdates];
  const lengths = meanings.map((runs) => meanOf(runs, ({ result }) => result.iterations));
  const stalled = meanings.map((runs) => runs.filter(({ result }) => result.stop === "stalled").length);
  const fits = meanings.map(
    (runs, k) =>
      stalled[k] === runs.length && liesBetween(lengths[k], lbfgsStall / STALL_FACTOR, lbfgsStall * STALL_FACTOR),
  );
  return {
    id: "lbfgs-stall",
    claim: `L-BFGS stalls after about ${lbfgsStall} iterations`,
    place: "Section 5.2",
    paper: `It stalls after about ${lbfgsStall} iterations. That may mean updates of the weights, or calls of PyTorch's step(), each of which makes up to 20 updates.`,
    measured: `With PyTorch's default thresholds it stalls on ${stalled[0]} of ${meanings[0].length} seeds, after a mean of ${withInterval(lengths[0])} calls, or of ${withInterval(lengths[1])} updates.`,
    inBrief: {
      paper: "it does not say what an iteration is",
      ours: `after ${withInterval(lengths[0])} calls of PyTorch's step(), which make ${roughly(lengths[1].ratio)} updates. We count calls within a factor of ${STALL_FACTOR} of the paper's ${published.lbfgsStall} as a match`,
    },
    rule: `In calls or in updates, every run stalls, and the whole interval lies within a factor of ${STALL_FACTOR} of the paper's number.`,
    ...judged(underOne(fits)),
  };
}

function errorMaps({ rival, lbfgsByUpdates, lbfgsCutShort }: Arms): Claim {
  const percentOf = (runs: RunSummary[], step: Step): ReturnType<typeof meanInterval> =>
    meanInterval(runs.map(({ result }) => 100 * (result.history.at(-1)?.metrics?.[SHARE_METRICS[step]] ?? Number.NaN)));
  function text(runs: RunSummary[]): string {
    const { mean, low, high } = percentOf(runs, "stable");
    return `${mean.toFixed(0)}% (${low.toFixed(0)} to ${high.toFixed(0)})`;
  }
  const holdsAt = (step: Step): Holds =>
    underOne([rival("lbfgs"), lbfgsByUpdates].map((runs) => liesBetween(percentOf(runs, step), 50, Infinity)));
  return {
    id: "error-maps",
    claim: "AN-RSAV's error is below that of L-BFGS over most of the domain",
    place: "Figure 4",
    paper: "It is smaller over most of the domain.",
    measured: `At our step it is smaller at ${text(rival("lbfgs"))} of the test points, in the arithmetic mean over ${rival("lbfgs").length} seeds. If we end L-BFGS after ${published.lbfgsStall} updates, that becomes ${text(lbfgsCutShort)}.`,
    inBrief: { paper: "over most of it", ours: `at ${text(rival("lbfgs"))} of the test points` },
    rule: "The whole interval lies above 50%.",
    ...eitherStep(holdsAt, BOTH_CHANGES),
  };
}

export function burgersClaims(evidence: BurgersEvidence): Claim[] {
  const arms = armsOf(evidence.runs);
  return [
    printedStep(arms, evidence),
    ...RIVALS.flatMap((rival) => NYSTROM_METHODS.map((method) => ranking(arms, method, rival))),
    ...NYSTROM_METHODS.map((method) => testLoss(arms, method)),
    errorMaps(arms),
    lbfgsStall(arms),
    {
      id: "burgers-an-rsav-speed",
      claim: "On the network, AN-RSAV is three times as fast as N-RSAV",
      place: "Section 5.2 and Figure 3",
      paper: "It is about 3 times as fast for the same number of iterations, on A100 GPUs.",
      ...speedup(evidence.timed, { problem: "burgers", slower: "n-rsav", faster: "an-rsav", change: BOTH_CHANGES }),
    },
  ];
}
