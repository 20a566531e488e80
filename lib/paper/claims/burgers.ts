// Section 5.2, from the records of Experiment 2. A claim is tried as printed first, and then at our stable step.
import { formatValue } from "../../display/table";
import { median } from "../../optimize/vector";
import type { Engine } from "../../pinn/model";
import { burgersSettings } from "../../problems/burgers";
import { burgersError } from "../../problems/burgers-error";
import type { RunRecord, RunSummary } from "../../runs/formats";
import { hasTrained } from "../collapse";
import { published } from "../published";
import { finalError, groupBy, medianAndRange } from "../seeds";
import { EXPERIMENT_2 } from "../settings";
import { hasBlownUp } from "../stable-step";
import { methodName, stepSizeOf } from "../style";
import { type Claim, factorBetween, type Judgement, judged, REUSE_CHANGE } from "./claim";
import { speedup } from "./speed";

const { printedStepSize, stableStepSize } = EXPERIMENT_2;
const NYSTROM_METHODS = ["n-rsav", "an-rsav"];

const STEP_CHANGE = `Δt is ${stableStepSize}, halved after a collapse, and not ${printedStepSize}.`;

/** The runs of a method, one for each seed. */
type Runs = (method: string) => RunRecord[];

interface Evidence {
  all: Runs;
  printed: Runs;
  stable: Runs;
}

function sortOut(records: RunRecord[]): Evidence {
  const all: Runs = (method) => records.filter(({ spec }) => spec.method.name === method);
  const lastAttempt = (attempts: RunRecord[]): RunRecord =>
    attempts.reduce((a, b) => (stepSizeOf(a) < stepSizeOf(b) ? a : b));
  return {
    all,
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

const eitherStep = ({ printed, stable }: Evidence, holds: (runs: Runs) => boolean): Judgement =>
  holds(printed) ? judged(true) : judged(holds(stable), STEP_CHANGE);

function printedStep({ printed }: Evidence, readings: RunSummary[]): Claim {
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
    measured: `${collapsed.length} of ${runs.length} runs collapsed${when}. Over the readings of the paper that notebook 3 tries, ${readings.filter(hasTrained).length} of ${readings.length} runs lowered the loss.`,
    rule: "Fewer than half of the runs collapse.",
    ...judged(collapsed.length < runs.length / 2),
  };
}

function testLoss(evidence: Evidence, method: string): Claim {
  const paper = published.testLoss[method];
  const attempts = evidence.all(method).filter((run) => stepSizeOf(run) <= stableStepSize);
  const restarts = `${attempts.filter(hasBlownUp).length} of ${attempts.length} attempts collapsed`;
  return {
    id: `test-loss-${method}`,
    claim: `${methodName(method)}'s final test loss`,
    place: "Figure 3, caption",
    paper: `${formatValue(paper)}, which we read as a mean squared error.`,
    measured: `As printed, ${describe(evidence.printed(method))}. At our step, ${describe(evidence.stable(method))}; ${restarts}.`,
    rule: "The median is at most 5 times the paper's.",
    ...eitherStep(evidence, (runs) => typicalError(runs(method)) <= 5 * paper),
  };
}

function ranking(evidence: Evidence, rival: string): Claim {
  const ours = NYSTROM_METHODS.map((method) => `${methodName(method)}, ${describe(evidence.stable(method))}`);
  return {
    id: `ranking-${rival}`,
    claim: `On the PINN, the Nyström methods beat ${methodName(rival)}`,
    place: "Section 5.2 and Figure 3",
    paper: "They end with the lowest test loss of the five methods.",
    measured: `${methodName(rival)}, ${describe(evidence.all(rival))}. At our step: ${ours.join("; ")}.`,
    rule: `Both of their medians are below that of ${methodName(rival)}.`,
    ...eitherStep(evidence, (runs) =>
      NYSTROM_METHODS.every((method) => typicalError(runs(method)) < typicalError(evidence.all(rival))),
    ),
  };
}

function lbfgsStall({ all }: Evidence): Claim {
  const runs = all("lbfgs");
  const lengths = runs.map(({ result }) => result.iterations);
  const stalled = runs.filter(({ result }) => result.stop === "stalled");
  return {
    id: "lbfgs-stall",
    claim: "L-BFGS stalls soon after Adam",
    place: "Section 5.2",
    paper: `After about ${published.lbfgsStall} iterations.`,
    measured: `Under PyTorch's default thresholds, ${stalled.length} of ${runs.length} runs stalled, after ${medianAndRange(lengths)} calls of step().`,
    rule: "Every run stalls, and the median is within a factor of 3 of the paper's.",
    ...judged(stalled.length === runs.length && factorBetween(median(lengths), published.lbfgsStall) <= 3),
  };
}

function errorMaps(evidence: Evidence, engine: Engine): Claim {
  const error = burgersError(engine, burgersSettings({}), engine.precisions[0]);
  const sharesOf = (runs: Runs): number[] =>
    runs("an-rsav").flatMap(({ spec, result }) => {
      const rival = evidence.all("lbfgs").find((run) => run.spec.seed === spec.seed);
      if (!rival) return [];
      const [ours, theirs] = [error.at(result.x), error.at(rival.result.x)];
      return Math.round((100 * ours.filter((value, k) => Math.abs(value) < Math.abs(theirs[k])).length) / ours.length);
    });
  const claim: Claim = {
    id: "error-maps",
    claim: "AN-RSAV's error is below that of L-BFGS over most of the domain",
    place: "Figure 4",
    paper: "Over most of the domain.",
    measured: `In per cent of the test grid: ${medianAndRange(sharesOf(evidence.printed))} as printed, and ${medianAndRange(sharesOf(evidence.stable))} at our step.`,
    rule: "The median share over seeds is above half.",
    ...eitherStep(evidence, (runs) => median(sharesOf(runs)) > 50),
  };
  error.dispose();
  return claim;
}

export function burgersClaims(records: RunRecord[], readings: RunSummary[], engine: Engine): Claim[] {
  const evidence = sortOut(records);
  return [
    printedStep(evidence, readings),
    ...NYSTROM_METHODS.map((method) => testLoss(evidence, method)),
    ...["adam", "rsav", "lbfgs"].map((rival) => ranking(evidence, rival)),
    lbfgsStall(evidence),
    {
      id: "burgers-an-rsav-speed",
      claim: "On the PINN, AN-RSAV is three times faster than N-RSAV",
      place: "Section 5.2 and Figure 3",
      paper: "About 3 times, on A100 GPUs.",
      ...speedup(evidence.stable("n-rsav"), evidence.stable("an-rsav"), `${STEP_CHANGE} ${REUSE_CHANGE}`),
    },
    errorMaps(evidence, engine),
  ];
}
