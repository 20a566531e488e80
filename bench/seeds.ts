// Experiment 2 on twenty seeds, on which the verdicts rest. N-RSAV takes nearly all of the time: under a minute for each seed on an H100,
// and a quarter of an hour or more on two cores.
import { join } from "node:path";
import { lineForEach } from "#lib/compare/report";
import { chooseEngine } from "#lib/engines/choose";
import { burgersSettings } from "#lib/problems/burgers/burgers";
import { burgersError } from "#lib/problems/burgers/error";
import { published } from "#lib/reproduction/paper/published";
import { isInLastStretch, SEEDS_STUDY, SHARE_METRICS } from "#lib/reproduction/paper/seeds";
import { experiment2Requests } from "#lib/reproduction/paper/settings";
import { runAll } from "#lib/runs/perform";
import type { Run } from "#lib/runs/run";
import type { RunRequest } from "#lib/runs/spec";
import { halveUntilStable } from "#lib/runs/stable-step";
import { COMMITTED_STUDIES } from "#lib/runs/store/workspace";
import { writeStudy } from "./studies";

const SEEDS = Array.from({ length: 20 }, (_, seed) => seed);

const obtain = (requests: RunRequest[]): Promise<Run[]> =>
  runAll(requests, { out: join("build", "seeds"), ...lineForEach() });

/** The study has no weights, so what Figure 4's claim needs of them is measured now. */
async function noteShares(lbfgs: Run[], printed: Run, stable: Run): Promise<void> {
  const error = burgersError(await chooseEngine(), burgersSettings({}), "float32");
  const [atPrintedStep, atOurStep] = [printed, stable].map(({ result }) => error.at(result.x));
  for (const { result } of lbfgs) {
    const theirs = error.at(result.x);
    const shareOf = (ours: typeof theirs): number =>
      ours.filter((value, k) => Math.abs(value) < Math.abs(theirs[k])).length / theirs.length;
    const last = result.history[result.history.length - 1];
    last.metrics = {
      ...last.metrics,
      [SHARE_METRICS.printed]: shareOf(atPrintedStep),
      [SHARE_METRICS.stable]: shareOf(atOurStep),
    };
  }
  error.dispose();
}

async function runsOn(seed: number): Promise<Run[]> {
  const requests = experiment2Requests(seed, "paper");
  const cutShort = { ...requests.lbfgsByUpdates[0], iterations: published.lbfgsStall };
  const rivals = await obtain([...requests.baselines, ...requests.lbfgsByUpdates, cutShort]);
  const printed = await obtain(requests.printed);
  const stable = await halveUntilStable(requests.stable, obtain);
  const lbfgs = rivals.filter(({ spec }) => spec.method.name === "lbfgs");
  await noteShares(lbfgs, printed[1], stable.runs[1]);
  return [...rivals, ...printed, ...stable.attempts];
}

export async function benchSeeds(): Promise<undefined> {
  const runs: Run[] = [];
  for (const seed of SEEDS) runs.push(...(await runsOn(seed)));
  writeStudy(join(COMMITTED_STUDIES, SEEDS_STUDY), runs, (row, _, run) => isInLastStretch(row.iteration, run));
}
