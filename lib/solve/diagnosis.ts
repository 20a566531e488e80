// The check of a run's last point. It follows from the weights, so no record stores it.
import { atOnce, type Steps, unlessAborted } from "../base/steps";
import { kernelEngine } from "../engines/kernel";
import type { Pde } from "../pde/types";
import { cardForAStep, type Placement } from "../runs/placement";
import { definitionOf } from "../runs/spec";
import type { RunRecord } from "../runs/store/formats";
import type { Training } from "./check/advice";
import { type Diagnosis, diagnoseNetwork, type SolutionCheck, unchecked } from "./check/check";
import type { Network } from "./check/network";
import { diagnoseWindows } from "./check/span";
import type { Window } from "./policy/plan";
import { planOf, withPolicy } from "./policy/problem";
import { wasImproving } from "./policy/termination";
import { type TimeAxis, timeAxisOf } from "./policy/time-axis";

export const pdeOf = ({ spec }: RunRecord): Pde | undefined =>
  withPolicy(definitionOf(spec)).pde?.(spec.problem.settings);

/** A run that its budget ended was cut short, unless an earlier attempt had stalled and this one was doing no better. */
function trainingOf({ spec, result }: RunRecord, earlier: RunRecord[]): Training {
  const isAutomatic = planOf(spec) !== undefined;
  const stalled = earlier.filter((run) => run.result.stop === "stalled").map((run) => run.result.history);
  if (result.stop !== "iterations" || (stalled.length > 0 && !wasImproving(result.history, stalled)))
    return { isAutomatic };
  return { isAutomatic, cutShortBy: result.iterations < spec.iterations ? "seconds" : "iterations" };
}

type CheckOptions = Placement & { signal?: AbortSignal };

const networkOf = ({ result }: RunRecord, { engine, threads }: Placement): Network => ({
  weights: result.x,
  engine: kernelEngine({ threads }),
  fasterEngine: (model, residuals) => cardForAStep(model, residuals, engine),
});

const stepsOf = (pde: Pde, run: RunRecord, earlier: RunRecord[] = [], placement: Placement = {}): Steps<Diagnosis> =>
  diagnoseNetwork(pde, run.spec.seed, networkOf(run, placement), trainingOf(run, earlier));

/** If the run's problem is a PDE. */
export function checkOf(run: RunRecord): SolutionCheck | undefined {
  const pde = pdeOf(run);
  return pde && atOnce(stepsOf(pde, run)).check;
}

/** Likewise, but it hears a signal. `earlier` are the attempts that came before. */
export async function diagnosisOf(
  run: RunRecord,
  { signal, ...placement }: CheckOptions,
  earlier?: RunRecord[],
): Promise<Diagnosis | undefined> {
  const pde = pdeOf(run);
  return pde && ((await unlessAborted(stepsOf(pde, run, earlier, placement), signal)) ?? unchecked(pde));
}

/** The lower end of the part of the span in which each of a chain's windows counts. */
export function lowerEndsOf(windows: RunRecord[]): number[] {
  const spans = windows.map(({ spec }) => planOf(spec)?.window as Window);
  return spans.map(({ from, to }, k) => Math.min(from, spans[k + 1]?.from ?? to));
}

/** Of a whole chain, from the given state on. */
export async function diagnosisOfWindows(
  whole: Pde,
  windows: RunRecord[],
  training: Training,
  { signal, ...placement }: CheckOptions,
): Promise<Diagnosis> {
  const ends = lowerEndsOf(windows);
  const { axis } = timeAxisOf(whole) as TimeAxis;
  const solved = windows.map((run, k) => ({
    pde: pdeOf(run) as Pde,
    network: networkOf(run, placement),
    from: ends[k],
  }));
  return (
    (await unlessAborted(diagnoseWindows(whole, axis, solved, windows[0].spec.seed, training), signal)) ??
    unchecked(whole)
  );
}
