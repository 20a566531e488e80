// How long an experiment takes on this machine: the work that its shipped runs did, at the speed of a short trial.
import { runOne } from "../../runs/perform";
import { type PlanOptions, planRuns } from "../../runs/plan";
import { type Run, storedRun } from "../../runs/run";
import { type RunRequest, type RunSpec, warmupsOf } from "../../runs/spec";
import { halveUntilStable } from "../../runs/stable-step";
import type { RunSummary } from "../../runs/store/formats";
import { RECORD_FOLDERS } from "../../runs/store/workspace";
import { quadraticRecords } from "./claims/evidence";
import { experiment1Requests, experiment2Requests } from "./settings";

export type Experiment = 1 | 2;

export interface Duration {
  seconds: number;
  /** Runs that `options.out` has already, and that are not counted. */
  finished: number;
  trial: Run;
}

const TRIAL_SECONDS = 0.4;

const workOf = ({ result }: RunSummary): number => result.gradients + result.hessianProducts;

async function shippedRuns(experiment: Experiment): Promise<RunSummary[]> {
  if (experiment === 1) return quadraticRecords().filter(({ spec }) => spec.seed === 0);
  const read = (specs: RunSpec[]): Run[] =>
    specs.flatMap((spec) => storedRun(spec, { recorded: RECORD_FOLDERS }) ?? []);
  const find = async (requests: RunRequest[]): Promise<Run[]> => read(await planRuns(requests, {}));
  const { stable, ...others } = experiment2Requests(0, "paper");
  const runs = [...(await find(Object.values(others).flat())), ...(await halveUntilStable(stable, find)).attempts];
  return [...read(warmupsOf(runs.map(({ spec }) => spec))), ...runs];
}

/** For seed 0, at the paper's settings. */
export async function durationOf(experiment: Experiment, options: PlanOptions): Promise<Duration> {
  const { engine, signal } = options;
  const requests =
    experiment === 1 ? experiment1Requests(0, "paper") : Object.values(experiment2Requests(0, "paper")).flat();
  const trials = new Map<string, Run>();
  // Each method's last request has a step at which it does not collapse.
  for (const [name, request] of new Map(requests.map((each) => [each.method.name, each]))) {
    // On a GPU the first step compiles its kernels, which takes longer than a whole trial.
    await runOne({ ...request, warmup: 0, iterations: 1 }, { engine, signal });
    trials.set(name, await runOne({ ...request, warmup: 0, until: { seconds: TRIAL_SECONDS } }, { engine, signal }));
    signal?.throwIfAborted();
  }
  const runs = await shippedRuns(experiment);
  const pending = runs.filter(({ spec }) => !storedRun(spec, options));
  function secondsOf(run: RunSummary): number {
    const trial = trials.get(run.spec.method.name) as Run;
    return (workOf(run) * trial.result.seconds) / workOf(trial);
  }
  return {
    seconds: pending.reduce((sum, run) => sum + secondsOf(run), 0),
    finished: runs.length - pending.length,
    trial: [...trials.values()][0],
  };
}
