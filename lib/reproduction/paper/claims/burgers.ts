// Section 5.2, from the records of Experiment 2. A claim is tried as printed first, and then at our stable step.

import { finalError, groupBy } from "../../../compare/seeds";
import { countsUpdates, methodName, stepSizeOf } from "../../../compare/style";
import { formatValue, medianAndRange } from "../../../display/table";
import type { Engine } from "../../../engines/engine";
import { median } from "../../../numerics/vector";
import { burgersSettings } from "../../../problems/burgers/burgers";
import { burgersError } from "../../../problems/burgers/error";
import { hasBlownUp } from "../../../runs/stable-step";
import type { RunRecord, RunSummary } from "../../../runs/store/formats";
import { hasTrained } from "../collapse";
import { published } from "../published";
import { EXPERIMENT_2 } from "../settings";
import { type Claim, factorBetween, type Judgement, judged, REUSE_CHANGE } from "./claim";
import { speedup } from "./speed";

const { printedStepSize, stableStepSize } = EXPERIMENT_2;
const NYSTROM_METHODS = ["n-rsav", "an-rsav"];

const STEP_CHANGE = `Δt is ${stableStepSize}, halved after a collapse, and not ${printedStepSize}.`;
const BOTH_CHANGES = `${STEP_CHANGE} ${REUSE_CHANGE}`;

/** The runs of a method, one for each seed. */
type Runs = (method: string) => RunRecord[];

export interface BurgersEvidence {
  /** Runs of the paper's length. */
  records: RunRecord[];
  /** L-BFGS, ended by us after as many updates as the paper gives for its stall. */
  lbfgsCutShort: RunRecord[];
  /** The printed step under other readings of the paper. */
  readings: RunSummary[];
  /** 2/λₘ₊₁ after Adam at the printed rank, for each seed on which notebook 6 measured it. */
  stepLimits: number[];
}

interface Evidence extends BurgersEvidence {
  /** Here an iteration of L-BFGS is a call of PyTorch's step(). */
  all: Runs;
  printed: Runs;
  stable: Runs;
  lbfgsByUpdates: RunRecord[];
}

function sortOut(given: BurgersEvidence): Evidence {
  const all: Runs = (method) => given.records.filter((run) => run.spec.method.name === method && !countsUpdates(run));
  const lastAttempt = (attempts: RunRecord[]): RunRecord =>
    attempts.reduce((a, b) => (stepSizeOf(a) < stepSizeOf(b) ? a : b));
  return {
    ...given,
    all,
    lbfgsByUpdates: given.records.filter(countsUpdates),
    printed: (method) => all(method).filter((run) => stepSizeOf(run) === printedStepSize),
    stable: (method) =>
      groupBy(
        all(method).filter((run) => stepSizeOf(run) <= stableStepSize),
        ({ spec }) => spec.seed,
      ).map(lastAttempt),
  };
}

const errorsOf = (runs: RunRecord[]): number[] => runs.map((run) => finalError(run, "mse"));
const typicalError = (runs: RunRecord[]): number => median(errorsOf(runs));

const describe = (runs: RunRecord[]): string =>
  `${medianAndRange(errorsOf(runs))} on ${runs.length} seed${runs.length === 1 ? "" : "s"}`;

const eitherStep = ({ printed, stable }: Evidence, holds: (runs: Runs) => boolean, change = BOTH_CHANGES): Judgement =>
  holds(printed) ? judged(true) : judged(holds(stable), change);

function describeStepLimits(limits: number[]): string {
  if (limits.length === 0) return "";
  return ` While r ≈ √(f + C), no fixed sketch of rank m is stable beyond Δt = 2/λₘ₊₁, however it is drawn. After Adam, that bound is ${medianAndRange(limits)} for m = ${EXPERIMENT_2.rank}, on ${limits.length} seeds.`;
}

function printedStep({ printed, readings, stepLimits }: Evidence): Claim {
  const runs = NYSTROM_METHODS.flatMap(printed);
  const collapsed = runs.filter(hasBlownUp);
  const when =
    collapsed.length > 0
      ? `, after ${medianAndRange(collapsed.map(({ result }) => result.iterations))} iterations`
      : "";
  return {
    id: "printed-step",
    claim: `The Nyström methods train the PINN at Δt = ${printedStepSize}`,
    place: "Section 5.2 and Figure 3",
    paper: "Both lower the test loss for 20,000 iterations.",
    measured: `${collapsed.length} of ${runs.length} runs collapsed${when}. N-RSAV is as printed. AN-RSAV reads < as ≤ in all our runs on the PINN but some of notebook 6, where it collapses under both rules. Over the readings of the paper that notebook 6 tries, ${readings.filter(hasTrained).length} of ${readings.length} runs lowered the loss.${describeStepLimits(stepLimits)}`,
    inBrief: { paper: "the loss falls", ours: `${collapsed.length} of ${runs.length} runs collapse` },
    rule: "More than half of the runs go on to their end, and finish below the loss that they began with.",
    ...judged(runs.filter(hasTrained).length > runs.length / 2),
  };
}

/** The paper's two values are alike, which says that reuse costs nothing. Only equal steps can show that. */
function describeSameSteps({ stable }: Evidence): string {
  const [plain, adaptive] = NYSTROM_METHODS.map((method, k) =>
    stable(method).filter((run) =>
      stable(NYSTROM_METHODS[1 - k]).some(
        (other) => other.spec.seed === run.spec.seed && stepSizeOf(other) === stepSizeOf(run),
      ),
    ),
  );
  return plain.length > 0
    ? ` Where both methods kept the same step, it ends at ${describe(adaptive)}, and N-RSAV at ${describe(plain)}.`
    : "";
}

function testLoss(evidence: Evidence, method: string): Claim {
  const paper = published.testLoss[method];
  const attempts = evidence.all(method).filter((run) => stepSizeOf(run) <= stableStepSize);
  const restarts = `${attempts.filter(hasBlownUp).length} of ${attempts.length} attempts collapsed`;
  return {
    id: `test-loss-${method}`,
    claim: `On the PINN, ${methodName(method)} reaches the stated test loss`,
    place: "Figure 3, caption",
    paper: `${formatValue(paper)}, which we read as a mean squared error.`,
    measured: `At the printed step, it ends at ${describe(evidence.printed(method))}. At our step it ends at ${describe(evidence.stable(method))}, and ${restarts}.${method === "an-rsav" ? describeSameSteps(evidence) : ""}`,
    inBrief: { paper: formatValue(paper), ours: `${formatValue(typicalError(evidence.stable(method)))} at our step` },
    rule: "The median is at most 5 times the paper's.",
    ...eitherStep(
      evidence,
      (runs) => typicalError(runs(method)) <= 5 * paper,
      method === "an-rsav" ? BOTH_CHANGES : STEP_CHANGE,
    ),
  };
}

function ranking(evidence: Evidence, rival: string): Claim {
  const ours = NYSTROM_METHODS.map((method) => `${methodName(method)} ends at ${describe(evidence.stable(method))}`);
  const medians = NYSTROM_METHODS.map((method) => formatValue(typicalError(evidence.stable(method))));
  return {
    id: `ranking-${rival}`,
    claim: `On the PINN, the Nyström methods beat ${methodName(rival)}`,
    place: "Section 5.2 and Figure 3",
    paper: "They end with the lowest test loss of the five methods.",
    measured: `${methodName(rival)} ends at ${describe(evidence.all(rival))}. At our step, ${ours.join(", and ")}.`,
    inBrief: {
      paper: "the lowest test loss",
      ours: `N-RSAV ${medians[0]} and AN-RSAV ${medians[1]} at our step, against ${formatValue(typicalError(evidence.all(rival)))}`,
    },
    rule: `Both of their medians are below that of ${methodName(rival)}.`,
    ...eitherStep(evidence, (runs) =>
      NYSTROM_METHODS.every((method) => typicalError(runs(method)) < typicalError(evidence.all(rival))),
    ),
  };
}

const CUT_SHORT = `after ${published.lbfgsStall} updates, where the paper's stall would lie if its iterations are updates`;

/** The verdict rests on L-BFGS left to run, since cutting a rival short is no fair comparison. */
function lbfgsRanking(evidence: Evidence): Claim {
  const claim = ranking(evidence, "lbfgs");
  const { all, lbfgsByUpdates, lbfgsCutShort, stable } = evidence;
  const follows = NYSTROM_METHODS.every((method) => typicalError(stable(method)) < typicalError(lbfgsCutShort));
  return {
    ...claim,
    measured:
      `${claim.measured} That is L-BFGS at its own stall, with a call of step() as an iteration. With an update as an iteration, it ends at ${describe(lbfgsByUpdates)}. ` +
      `But ${CUT_SHORT}, its error is still ${describe(lbfgsCutShort)}. ` +
      `If the authors' L-BFGS stopped there, their ranking ${follows ? "follows" : "still does not follow"} at our step. ` +
      "That is not a reading that we could run: with its defaults PyTorch never stopped so early for us. Ending it there, or loosening its thresholds, is a change that holds back a rival.",
    rule: "Under one of the two meanings of an iteration, both of their medians are below that of L-BFGS.",
    ...eitherStep(evidence, (runs) =>
      [all("lbfgs"), lbfgsByUpdates].some((rivals) =>
        NYSTROM_METHODS.every((method) => typicalError(runs(method)) < typicalError(rivals)),
      ),
    ),
  };
}

function lbfgsStall({ all, lbfgsByUpdates }: Evidence): Claim {
  const meanings = [
    { unit: "calls of PyTorch's step(), each of up to 20 updates", runs: all("lbfgs") },
    { unit: "single updates", runs: lbfgsByUpdates },
  ].map(({ unit, runs }) => {
    const lengths = runs.map(({ result }) => result.iterations);
    const stalled = runs.filter(({ result }) => result.stop === "stalled").length;
    const fits = stalled === runs.length && factorBetween(median(lengths), published.lbfgsStall) <= 3;
    const text = `Counting ${unit}, ${stalled} of ${runs.length} runs stalled, after ${medianAndRange(lengths)}, which ${fits ? "fits" : "does not fit"}.`;
    return { fits, text, typical: median(lengths) };
  });
  return {
    id: "lbfgs-stall",
    claim: "L-BFGS stalls soon after Adam",
    place: "Section 5.2",
    paper: `After about ${published.lbfgsStall} iterations. It does not say what an iteration is.`,
    measured: `We use PyTorch's default thresholds. ${meanings.map(({ text }) => text).join(" ")}`,
    inBrief: {
      paper: `after ${published.lbfgsStall} iterations`,
      ours: `after ${meanings[0].typical} calls, or ${meanings[1].typical} updates`,
    },
    rule: "Under one of the two meanings, every run stalls, and the median is within a factor of 3 of the paper's.",
    ...judged(meanings.some(({ fits }) => fits)),
  };
}

function errorMaps(evidence: Evidence, engine: Engine): Claim {
  const error = burgersError(engine, burgersSettings({}), engine.precisions[0]);
  const sharesOf = (runs: Runs, rivals: RunRecord[]): number[] =>
    runs("an-rsav").flatMap(({ spec, result }) => {
      const rival = rivals.find((run) => run.spec.seed === spec.seed);
      if (!rival) return [];
      const [ours, theirs] = [error.at(result.x), error.at(rival.result.x)];
      return Math.round((100 * ours.filter((value, k) => Math.abs(value) < Math.abs(theirs[k])).length) / ours.length);
    });
  const { all, printed, stable, lbfgsByUpdates, lbfgsCutShort } = evidence;
  const share = (runs: Runs, rivals: RunRecord[]): string => medianAndRange(sharesOf(runs, rivals));
  const claim: Claim = {
    id: "error-maps",
    claim: "AN-RSAV's error is below that of L-BFGS over most of the domain",
    place: "Figure 4",
    paper: "Over most of the domain.",
    measured:
      `Against L-BFGS at its own stall, it is lower on ${share(printed, all("lbfgs"))} per cent of the test grid at the printed step, and on ${share(stable, all("lbfgs"))} at our step. ` +
      `With an update as an iteration and not a call of step(), the last figure is ${share(stable, lbfgsByUpdates)}. ` +
      `Against L-BFGS ${CUT_SHORT}, it is ${share(stable, lbfgsCutShort)}.`,
    inBrief: { paper: "most of it", ours: `${median(sharesOf(stable, all("lbfgs")))}% of it at our step` },
    rule: "Under one of the two meanings of an iteration, the median share over seeds is above half. Ending L-BFGS early would hold back a rival.",
    ...eitherStep(evidence, (runs) =>
      [all("lbfgs"), lbfgsByUpdates].some((rivals) => median(sharesOf(runs, rivals)) > 50),
    ),
  };
  error.dispose();
  return claim;
}

export function burgersClaims(given: BurgersEvidence, engine: Engine): Claim[] {
  const evidence = sortOut(given);
  const speed = speedup(evidence.stable("n-rsav"), evidence.stable("an-rsav"), BOTH_CHANGES);
  const ends = NYSTROM_METHODS.flatMap(evidence.stable)
    .filter(({ spec }) => spec.seed === 0)
    .map(
      (run) =>
        `${methodName(run.spec.method.name)} ends at ${formatValue(finalError(run, "mse"))} with Δt = ${stepSizeOf(run)}`,
    );
  return [
    printedStep(evidence),
    ...NYSTROM_METHODS.map((method) => testLoss(evidence, method)),
    ...["adam", "rsav"].map((rival) => ranking(evidence, rival)),
    lbfgsRanking(evidence),
    lbfgsStall(evidence),
    {
      id: "burgers-an-rsav-speed",
      claim: "On the PINN, AN-RSAV is three times faster than N-RSAV",
      place: "Section 5.2 and Figure 3",
      paper: "About 3 times, on A100 GPUs.",
      ...speed,
      measured: `${speed.measured} These are the costs of equal iterations, and not of equal errors. On seed 0, ${ends.join(", and ")}.`,
    },
    errorMaps(evidence, engine),
  ];
}
