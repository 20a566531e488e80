// The paper says three times that one method is three times faster than another.

import { costed } from "../../../compare/cost";
import { methodName } from "../../../compare/style";
import { formatValue } from "../../../display/table";
import { median } from "../../../numerics/vector";
import type { RunSummary } from "../../../runs/store/formats";
import { type Claim, type Judgement, judged } from "./claim";

const ENOUGH = 2;

interface Cost {
  work: number;
  /** What must be done one after another, where the columns of a sketch can be computed at once. */
  rounds: number;
  seconds: number;
  text: string;
}

function costOf(runs: RunSummary[]): Cost {
  const typical = (read: (result: RunSummary["result"]) => number): number =>
    median(runs.map(({ result }) => read(result)));
  const [gradients, products] = [typical((run) => run.gradients), typical((run) => run.hessianProducts)];
  const seeds = `${runs.length} seed${runs.length === 1 ? "" : "s"}`;
  return {
    work: median(runs.map((run) => costed(run).work)),
    rounds: typical((run) => run.gradients + (run.sketches > 0 ? run.sketches : run.hessianProducts)),
    // Only seed 0 had the machine to itself.
    seconds: runs.find(({ spec }) => spec.seed === 0)?.result.seconds ?? Number.NaN,
    text: `${methodName(runs[0].spec.method.name)} takes ${gradients} gradients and ${products} Hessian products (the median of ${seeds})`,
  };
}

function judgeFactors(work: number, rounds: number, time: number, change?: string): Judgement {
  if (work >= ENOUGH && time >= ENOUGH) return judged(true, change);
  if ([work, rounds, time].some((factor) => factor >= ENOUGH)) return { verdict: "dependent on hardware", change };
  return judged(false);
}

export function speedup(
  slower: RunSummary[],
  faster: RunSummary[],
  change?: string,
): Pick<Claim, "measured" | "inBrief" | "rule" | "verdict" | "change"> {
  const [slow, fast] = [costOf(slower), costOf(faster)];
  const [work, rounds, time] = [slow.work / fast.work, slow.rounds / fast.rounds, slow.seconds / fast.seconds];
  const times = `${formatValue(slow.seconds)} s against ${formatValue(fast.seconds)} s`;
  return {
    measured:
      `The gain is a factor of ${formatValue(work)} in work, and of ${formatValue(time)} in time (${times}, in the records of seed 0). ` +
      `If a whole sketch cost only one product, as it may on a GPU, the factor would be ${formatValue(rounds)}. ` +
      `${slow.text}. ${fast.text}.`,
    inBrief: { paper: "about 3 times, on GPUs", ours: `${formatValue(time)} times, on a CPU` },
    rule: `The factors in work and in time are both at least ${ENOUGH}. If they are not, but one of the three factors is, the gain depends on the hardware. If none is, it is not reproduced.`,
    ...judgeFactors(work, rounds, time, change),
  };
}
