// The runs behind the paper's three claims on speed, one at a time, on a GPU if one is set up.
import { join } from "node:path";
import { lineForEach } from "#lib/compare/report";
import { chooseEngine } from "#lib/engines/choose";
import { EXPERIMENT_1, experiment1Requests, experiment2Requests } from "#lib/reproduction/paper/settings";
import { runAll } from "#lib/runs/perform";
import type { RunRequest } from "#lib/runs/spec";
import { COMMITTED_STUDIES } from "#lib/runs/store/workspace";
import { writeStudy } from "./studies";

/** Not 0, which the notebooks time. */
const SEEDS = [15, 16, 17, 18, 19];

const BEST_STEP = Math.max(...EXPERIMENT_1.stepSizes);

const requestsOn = (seed: number): RunRequest[] => [
  ...experiment1Requests(seed, "paper").filter(
    ({ method }) => method.name !== "rsav" && method.settings.stepSize === BEST_STEP,
  ),
  ...experiment2Requests(seed, "paper").stable,
];

export async function benchSpeeds(): Promise<undefined> {
  const isOnGpu = (await chooseEngine()).name === "cuda";
  const engine = isOnGpu ? "cuda" : "native";
  // So that no timed run pays for compiling.
  const rehearsal = requestsOn(100).map((request) => ({ ...request, warmup: 0, until: { seconds: 1 } }));
  await runAll(rehearsal, { engine, live: true });
  const runs = await runAll(SEEDS.flatMap(requestsOn), { out: join("build", "speeds"), ...lineForEach() });
  writeStudy(join(COMMITTED_STUDIES, `${isOnGpu ? "gpu" : "cpu"}-timed`), runs);
}
