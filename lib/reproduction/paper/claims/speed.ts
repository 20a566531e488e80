// The paper says three times that one method is three times faster than another.
import { methodName, stepSizeOf } from "../../../compare/style";
import { median } from "../../../numerics/vector";
import type { RunSummary } from "../../../runs/store/formats";
import { roughly } from "../seeds";
import { type Change, type Claim, judged } from "./claim";

const ENOUGH = 2;

/** Runs that had their machine to themselves. `npm run bench -- speeds` computes them. */
export type TimedRuns = Record<"gpu" | "cpu", RunSummary[]>;

export interface SpeedClaim {
  problem: string;
  slower: string;
  faster: string;
  change?: Change;
}

/** Two runs of one seed and one step size, which both ran to the end. */
function pairsIn(runs: RunSummary[], { problem, slower, faster }: SpeedClaim): RunSummary[][] {
  const of = (method: string): RunSummary[] =>
    runs.filter(
      ({ spec, result }) =>
        spec.problem.name === problem && spec.method.name === method && result.stop === "iterations",
    );
  return of(slower).flatMap((slow) =>
    of(faster)
      .filter((fast) => fast.spec.seed === slow.spec.seed && stepSizeOf(fast) === stepSizeOf(slow))
      .map((fast) => [slow, fast]),
  );
}

const gainsOf = (pairs: RunSummary[][]): number[] =>
  pairs.map(([slow, fast]) => slow.result.seconds / fast.result.seconds);

const spanOf = (values: number[]): string =>
  [...new Set([Math.min(...values), Math.max(...values)].map(roughly))].join(" to ");

function describe(pairs: RunSummary[][]): string {
  if (pairs.length === 0) return "no two such runs were timed";
  const [slow, fast] = [0, 1].map((k) => {
    const runs = pairs.map((pair) => pair[k]);
    const products = median(runs.map(({ result }) => result.hessianProducts));
    return `${methodName(runs[0].spec.method.name)} takes ${spanOf(runs.map(({ result }) => result.seconds))} seconds and about ${Number(products.toPrecision(2))} Hessian products`;
  });
  return `over ${pairs.length} seeds, ${slow}, and ${fast}`;
}

export function speedup(timed: TimedRuns, claim: SpeedClaim): Omit<Claim, "id" | "claim" | "place" | "paper"> {
  const [gpu, cpu] = [timed.gpu, timed.cpu].map((runs) => pairsIn(runs, claim));
  const card = timed.gpu[0]?.environments[0].device.replace(/^GPU \((.*)\)$/, "$1");
  const gains = [gpu, cpu].map((pairs) => (pairs.length > 0 ? `${spanOf(gainsOf(pairs))} times` : "not timed"));
  const isEnough = gainsOf(gpu).map((gain) => gain >= ENOUGH);
  const isUnanimous = isEnough.length > 1 && new Set(isEnough).size === 1;
  return {
    measured: `Both methods have the same step size and the same number of iterations. On the GPU (${card}), ${describe(gpu)}. On two CPU cores, ${describe(cpu)}. The counts of products are medians, and vary with the seed and the device.`,
    inBrief: { paper: "about 3 times, on GPUs", ours: `${gains[0]} on a GPU, and ${gains[1]} on a CPU` },
    rule: `The paper timed GPUs, so the GPU decides. There the gain is at least ${ENOUGH} on every seed, and there are at least two seeds.`,
    ...judged(isUnanimous ? isEnough[0] : undefined, claim.change),
  };
}
