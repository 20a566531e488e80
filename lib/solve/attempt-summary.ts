// What each attempt of an automatic solve did, as data and in a sentence.

import { formatDuration } from "../display/progress";
import { formatValue } from "../display/table";
import type { StopReason } from "../optimize/types";
import type { Pde } from "../pde/types";
import type { Run } from "../runs/run";
import type { RunSpec } from "../runs/spec";
import type { Diagnosis, SolutionCheck } from "./check/check";
import type { Attempt } from "./policy/attempts";
import type { Plan } from "./policy/plan";
import { planOf } from "./policy/problem";
import { type TimeAxis, timeAxisOf } from "./policy/time-axis";

/** One attempt of an automatic solve. */
export interface AttemptSummary {
  hiddenLayers: number;
  width: number;
  /** Of each equation. */
  collocationPoints: number;
  /** Whether the weights of the terms were chosen, and not given. */
  balanced: boolean;
  /** If it was trained forward from a state: along which axis, and in how many iterations. */
  march?: { axis: string; iterations: number };
  /** If it has a network for each window: along which axis, and where each takes over. */
  windows?: { axis: string; starts: number[] };
  /** The angular frequencies whose cosine and sine the network also sees. */
  waves?: { axis: string; frequency: number }[];
  /** The coordinates of the singular corners towards which its points are graded. */
  corners?: { axis: string; value: number }[];
  iterations: number;
  seconds: number;
  stop: StopReason;
  check: SolutionCheck;
  /** The largest residual of measurements that was taken for noise, relative to their size. */
  noise?: number;
  /** Whether it is the solution. */
  chosen: boolean;
  /** Its record, if the solve has an `out`. */
  file?: string;
}

export interface Tried {
  /** For windows, it stands for the whole chain. */
  run: Run;
  /** Only for windows. */
  chain?: { windows: Run[] };
  diagnosis: Diagnosis;
}

export const attemptOf = ({ problem }: RunSpec): Attempt & { automatic: Plan } => problem.settings as never;

export function summaryOf(
  pde: Pde,
  { run: { spec, result, file }, chain, diagnosis: { check, noise } }: Tried,
  chosen: boolean,
): AttemptSummary {
  const [{ hiddenLayers, width, collocationPoints, automatic }, { iterations, seconds, stop }] = [
    attemptOf(spec),
    result,
  ];
  const letters = Object.keys(pde.domain);
  const along = (): string => letters[(timeAxisOf(pde) as TimeAxis).axis];
  const march = automatic.marching > 0 ? { axis: along(), iterations: automatic.marching } : undefined;
  return {
    hiddenLayers,
    width,
    collocationPoints,
    balanced: automatic.balances,
    march,
    ...(chain && {
      windows: { axis: along(), starts: chain.windows.map((run) => planOf(run.spec)?.window?.from as number) },
    }),
    ...(automatic.waves && {
      waves: automatic.waves.map(({ axis, frequency }) => ({ axis: letters[axis], frequency })),
    }),
    ...(automatic.corners && { corners: automatic.corners.map(({ axis, value }) => ({ axis: letters[axis], value })) }),
    iterations,
    seconds,
    stop,
    check,
    noise,
    chosen,
    file,
  };
}

export function describeAttempt({ march, windows, waves, corners, noise, ...tried }: AttemptSummary): string {
  const weights = tried.balanced ? "balanced weights" : "your weights";
  const span = march ? `, causal weights along ${march.axis}` : "";
  const count = windows?.starts.length;
  const parts = windows ? `, in ${count === 1 ? "one window" : `each of ${count} windows`} of ${windows.axis}` : "";
  const features = waves
    ? `, Fourier features at ${waves.map(({ axis, frequency }) => `${formatValue(frequency)}·${axis}`).join(" and ")}`
    : "";
  const graded = corners
    ? ` graded towards ${corners.map(({ axis, value }) => `${axis} = ${formatValue(value)}`).join(" and ")}`
    : "";
  const verdict = Number.isNaN(tried.check.estimatedError) ? "was not made" : tried.check.ok ? "passed" : "failed";
  const remark = noise ? `, taking a misfit of ${formatValue(100 * noise)}% for noise in the measurements` : "";
  return (
    `had ${tried.hiddenLayers} × ${tried.width} neurons, ${tried.collocationPoints} points${graded}, ${weights}${features}${span}${parts}. It took ` +
    `${tried.iterations} iterations in ${formatDuration(tried.seconds)}, and the check ${verdict}${remark}.`
  );
}
