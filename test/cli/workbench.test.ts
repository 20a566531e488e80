// A user's own files on the command line, on workers, under Slurm and in `verify`.
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { readStored } from "../../dist/base/stored-file";
import { CHECKPOINT } from "../../dist/runs/store/formats";
import { readRuns } from "../../dist/runs/store/read";
import { execute, isUnix, nrsav, root, temporaryFolder, withoutTimes } from "../support";

const FILES = {
  "rate.ts": "export const friction = (beta_1: number): number => 1 - beta_1;",
  "ball.ts": `
    import { defineMethod } from "nrsav";
    import { friction } from "./rate";
    export default defineMethod({
      name: "ball",
      defaults: { stepSize: 0.01, beta_1: 0.5, Rule: "Plain" },
      make: ({ stepSize, beta_1 }) => ({
        init: ({ x }) => ({ v: x.map(() => 0) }),
        step({ x, gradient }, state, context) {
          const v = state.v.map((vi, i) => (1 - friction(beta_1)) * vi - stepSize * gradient[i] * context.random.uniform(0, 2));
          return { point: context.evaluate(x.map((xi, i) => xi + v[i])), state: { v } };
        },
      }),
    });`,
  "wells.ts": `
    import { defineProblem, differentiate } from "nrsav";
    const pause = new Int32Array(new SharedArrayBuffer(4));
    export default defineProblem({
      name: "wells",
      defaults: { n: 4 },
      make({ n }, seed) {
        const objective = differentiate((x) => x.reduce((sum, xi) => sum + (xi * xi - 1) ** 2, 0));
        const metrics = (x: Float64Array) => {
          Atomics.wait(pause, 0, 0, Number(Reflect.get(require("node:process").env, "SLOW") ?? 0));
          return { loss: x[0] };
        };
        return { objective, start: Array.from({ length: n }, (_, i) => 2 + Math.sin(seed + i)), metrics };
      },
    });`,
  "damping.ts": `
    import { defineOperator } from "nrsav";
    export const damping = defineOperator({ name: "damping", apply: (x, v) => v.map((vi, i) => x[i] ** 2 * vi) });`,
  "damped.ts": `
    import { rsav } from "nrsav";
    import { damping } from "./damping";
    export default rsav({ stepSize: 0.01, operator: damping });`,
};

const GRID = {
  problems: { name: "./wells.ts", n: 3 },
  methods: [
    { name: "./ball.ts", beta_1: [0.5, 0.8], Rule: "As Typed" },
    { name: "an-rsav", stepSize: 0.01, rank: 2, operator: ["./damping.ts", null] },
    { name: "./damped.ts", stepSize: 0.02 },
    "aegd",
  ],
  iterations: 20,
  until: {},
};

function workshop(grid = GRID) {
  const cwd = temporaryFolder();
  for (const [name, text] of Object.entries({ ...FILES, "grid.json": JSON.stringify(grid) }))
    writeFileSync(join(cwd, name), text);
  const edit = (name, from, to) =>
    writeFileSync(join(cwd, name), readFileSync(join(cwd, name), "utf8").replace(from, to));
  const outcomes = (out) =>
    readRuns(join(cwd, out))
      .filter(({ file }) => file.endsWith(".record.json"))
      .map((record) => [record.spec, withoutTimes(record)]);
  return { cwd, edit, outcomes, run: (line, env) => nrsav(line.split(" "), { cwd, env: { ...process.env, ...env } }) };
}

const VERIFY = "verify runs --problem wells.ts --method ball.ts damped.ts --operator damping.ts";

test("a sweep, a command and a program name a run alike, and verify replays it until a file is edited", async () => {
  const { cwd, run, edit } = workshop();
  const sweep = await run("sweep grid.json");
  expect(sweep.stderr).toMatch(/6 done, 0 failed/);
  expect(readFileSync(join(cwd, "runs", "grid.csv"), "utf8")).toMatch(
    /method\.beta_1,method\.Rule.*method\.operator,.*metrics\.loss.*As Typed.*,damping,/s,
  );

  const command = "run ./wells.ts --setting n=3 --iterations 20 --until work=999 --out runs --json --method";
  const origin = async (rest) => JSON.parse((await run(`${command} ${rest}`)).stdout).origin;
  expect(await origin("./ball.ts --option beta_1=0.8")).toBe("computed");
  expect(await origin("rsav --step-size 0.01 --operator damping.ts")).toBe("computed");
  expect(await origin("rsav --step-size 0.01 --operator ./damping.ts")).toBe("recorded");
  const program = `
    const { loadMethod, runEach } = require(${JSON.stringify(join(root, "dist", "kit"))});
    const request = { problem: "./wells.ts", settings: { n: 3 }, iterations: 20, until: { work: 999 } };
    runEach([{ ...request, method: loadMethod("./ball.ts")({ beta_1: 0.8 }) }]).then(([run]) => console.log(run.origin));`;
  expect((await execute(process.execPath, ["-e", program], { cwd })).stdout).toMatch(/^recorded$/m);

  expect((await run(VERIFY)).stdout).toMatch(/8 of 8 records passed, 8 of them with a replay/);
  expect((await run("verify runs --problem wells.ts")).stdout).toMatch(
    /FAILED .*needs the code of the method ball.*--method FILE/,
  );
  edit("rate.ts", "1 - beta_1", "/* a comment */ 1 - beta_1");
  expect((await run(VERIFY)).stdout).toMatch(/8 of 8 records passed, 8 of them with a replay/);
  edit("rate.ts", "1 - beta_1", "1.1 - beta_1");
  expect(await run(VERIFY)).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/FAILED .*-ball-.*do not replay.*5 of 8/s),
  });
  expect(await origin("./ball.ts --option beta_1=0.8")).toBe("computed");
});

test.runIf(isUnix)("a killed sweep resumes to the same bits", async () => {
  const { cwd, run, outcomes } = workshop({ ...GRID, methods: "./ball.ts", seeds: [0, 1], iterations: 400 });
  const sweep = run("sweep grid.json", { SLOW: "100" });
  const checkpoints = () =>
    (existsSync(join(cwd, "runs")) ? readdirSync(join(cwd, "runs")) : []).filter((name) =>
      name.endsWith("checkpoint.json"),
    );
  const isUnderWay = (name) => readStored(join(cwd, "runs", name), CHECKPOINT).snapshot.iteration > 0;
  await vi.waitUntil(() => checkpoints().some(isUnderWay), { timeout: 120_000, interval: 100 });
  sweep.child.kill("SIGKILL");
  await sweep;
  expect(outcomes("runs")).toEqual([]);
  const [resumed] = checkpoints().filter(isUnderWay);
  const { seconds } = readStored(join(cwd, "runs", resumed), CHECKPOINT).snapshot.history[1];
  await Promise.all([run("sweep grid.json"), run("sweep grid.json --out unbroken")]);
  expect([outcomes("runs").length, outcomes("runs")]).toEqual([2, outcomes("unbroken")]);
  // A run that had started again would have timed its first step anew.
  expect(readRuns(join(cwd, "runs")).map(({ result }) => result.history[1].seconds)).toContain(seconds);
});

test.runIf(isUnix)("Slurm's tasks load the files again, and refuse one that was edited meanwhile", async () => {
  const { cwd, run, edit, outcomes } = workshop();
  for (const [name, answer] of Object.entries({ sbatch: "41", squeue: "", scontrol: "MaxArraySize = 0" }))
    writeFileSync(join(cwd, name), `#!/bin/sh\necho '${answer}'`, { mode: 0o755 });
  await Promise.all([run("sweep grid.json --executor slurm", { PATH: cwd }), run("sweep grid.json --out local")]);
  const plan = join(
    "runs",
    "slurm",
    readdirSync(join(cwd, "runs", "slurm")).find((name) => name.endsWith(".plan.json")),
  );
  edit("wells.ts", "2 +", "3 +");
  expect((await run(`sweep-task ${plan} 0`)).stderr).toMatch(/code of wells has been edited/);
  edit("wells.ts", "3 +", "2 +");
  expect((await run(`sweep-task ${plan} 0`)).code).toBe(0);
  expect([outcomes("runs").length, outcomes("runs")]).toEqual([6, outcomes("local")]);
});
