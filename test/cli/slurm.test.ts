// Against mock commands, for what a one-node cluster cannot show. `npm run test:slurm` uses a real Slurm.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { whyNoRecord } from "../../dist/runs/sweep/task-failure";
import { nrsav, temporaryFolder } from "../support";

/** Each command logs its arguments and prints its answer. No task runs, so every run fails. */
async function sweepOn(answers, options = [], grid = {}) {
  const folder = temporaryFolder();
  const [file, calls] = [join(folder, "grid.json"), join(folder, "calls")];
  const seeds = [...Array(7).keys()];
  const problems = { name: "quadratic", dimension: 20 };
  writeFileSync(file, JSON.stringify({ problems, methods: "adam", seeds, ...grid }));
  for (const [name, answer] of Object.entries({ sbatch: "41", squeue: "", ...answers })) {
    const script = `#!/bin/sh\n(IFS='|'; echo "${name}|$*") >>'${calls}'\necho '${answer}'`;
    writeFileSync(join(folder, name), script, { mode: 0o755 });
  }
  const flags = ["--executor", "slurm", ...options.map((option) => `--sbatch=${option}`)];
  const outcome = await nrsav(["sweep", file, "--out", folder, ...flags], { env: { PATH: folder } });
  const lines = readFileSync(calls, "utf8").split("\n");
  return { ...outcome, callsOf: (name) => lines.map((line) => line.split("|")).filter(([first]) => first === name) };
}

const onUnix = test.skipIf(process.platform === "win32");

onUnix.each([
  ["MaxArraySize            = 5", ["--array=0-4"]],
  ["MaxArraySize = 1001\nSchedulerParameters = bf_continue,max_array_tasks=3", ["--array=0-2"]],
  ["MaxArraySize = 0", []],
])("the array fits %j", async (scontrol, expected) => {
  const [args] = (await sweepOn({ scontrol })).callsOf("sbatch");
  expect(args.filter((arg) => arg.startsWith("--array"))).toEqual(expected);
});

onUnix("the user's options are obeyed, or else named in a warning", async () => {
  const options = ["-Jmine", "--dep", "afterok:7", "-p gpu", "--out=own.txt", "--array=3-9%2", "--quiet"];
  const { callsOf, stderr } = await sweepOn({}, options, { methods: "lbfgs", warmup: 1 });
  const [first, second] = callsOf("sbatch").map((args) => args.slice(1, -1).sort());
  const common = ["--parsable", "--job-name=mine", "--array=0-6%2", "--output=own.txt", "-p", "gpu"];
  expect(first).toEqual([...common, "--dependency=afterok:7"].sort());
  expect(second).toEqual([...common, "--dependency=afterok:7,afterany:41", "--wait"].sort());
  expect(stderr).toMatch(/warning: --quiet is not used.*\nwarning: the indices of --array=3-9%2 are not used/);
});

onUnix("every command goes to the clusters, and the second array to the one that took the first", async () => {
  const answers = {
    sbatch: "41;west",
    squeue: "CLUSTER: east\nCLUSTER: west",
    scontrol: "",
    sacct: "41_2|TIMEOUT|0:0",
  };
  const { callsOf, stderr } = await sweepOn(answers, ["-M east,west"], { methods: "lbfgs", warmup: 1 });
  const clustersOf = (name) => callsOf(name).map((args) => /\|--clusters=([^|]*)/.exec(args.join("|"))?.[1]);
  expect(clustersOf("sbatch")).toEqual(["east,west", "west"]);
  expect(clustersOf("squeue")).toEqual(["east,west", "east,west", "west", "west"]);
  expect(clustersOf("scontrol").sort()).toEqual(["east", "west"]);
  expect(stderr.match(/seed \d(?=: Its task reached its time limit)/g)).toEqual(["seed 2"]);
});

onUnix("work that is queued on another cluster stops a second submission", async () => {
  const { code, stderr, callsOf } = await sweepOn({ squeue: "CLUSTER: west\n41\n41" }, ["--clusters=west"]);
  expect([code, callsOf("sbatch")]).toEqual([2, []]);
  expect(stderr).toMatch(/scancel --clusters=west 41$/m);
});

onUnix.each([
  ["up to 22.05", ["256", "9", "15"]],
  ["from 23.02", ["1:0", "0:9", "0:15"]],
])("squeue's exit codes %s tell a status from a signal", async (_version, codes) => {
  const { stderr } = await sweepOn({ squeue: codes.map((code, task) => `41_${task}  FAILED  ${code}`).join("\n") });
  expect(stderr).toMatch(/seed 0: Its task ended as FAILED/);
  expect(stderr).toMatch(/seed 1: Its task was killed by SIGKILL, and may have run out of memory/);
  expect(stderr).toMatch(/seed 2: Its task was stopped by SIGTERM/);
});

test.each([
  ["error: *** JOB 9 ON n1 CANCELLED AT 2025-06-01T10:00:00 DUE to SIGNAL Terminated ***", /was cancelled/],
  ["oom_kill event\n*** STEP 9.0 ON n1 CANCELLED AT 2025-06-01T10:00:00 DUE to SIGNAL Killed ***", /out of memory/],
  ["slurmstepd-n1: error: *** JOB 9 ON n1 CANCELLED AT 2025-01-01T10:00:00 DUE TO TIME LIMIT ***", /its time limit/],
  ["slurmstepd: error: Detected 1 oom_kill event in StepId=9.batch.", /ran out of memory/],
  ["slurmstepd: error: *** JOB 9 ON n1 CANCELLED AT 2025-01-01T10:00:00 ***\nrun: Aborted after 5", /was cancelled/],
  [
    "run: f + C must be positive\n*** JOB 9 ON n1 CANCELLED AT 10:00 DUE TO TIME LIMIT ***",
    /^f \+ C must be positive$/,
  ],
  ["slurm_script: 3: exec: /opt/node: not found", /left no record \(.*\/opt\/node: not found\)/],
])("a task that Slurm has forgotten is explained by its log: %s", (log, reason) => {
  expect(whyNoRecord("run", undefined, log)).toMatch(reason);
});
