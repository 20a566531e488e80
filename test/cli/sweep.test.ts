import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { readCSV, toJSON } from "danfojs-node";
import { expect, test, vi } from "vitest";
import { batchScript } from "../../dist/runs/sweep/slurm";
import { execute, nrsav, TINY_BURGERS, TINY_FLAGS, temporaryFolder } from "../support";

/** Not Burgers, for which each process would first spend seconds on the reference solution. */
const POISSON = { name: "poisson", ...TINY_BURGERS };

function sweepOf(grid) {
  const folder = temporaryFolder();
  const [file, out] = [join(folder, "grid.json"), join(folder, "out")];
  writeFileSync(file, JSON.stringify({ problems: POISSON, warmup: 5, iterations: 10, ...grid }));
  mkdirSync(out);
  return {
    out,
    run: (...flags) => nrsav(["sweep", file, "--out", out, ...flags]),
    rows: async () => toJSON(await readCSV(join(out, "grid.csv"))),
    files: (kind) => readdirSync(out).filter((name) => name.endsWith(`.${kind}.json`)),
  };
}

test("a sweep gives a DataFrame of the runs that `run` would, and a second computes nothing", async () => {
  const name = '=1+1, "quoted"\nand a second line';
  const problems = { name: "burgers", ...TINY_BURGERS };
  const sweep = sweepOf({ name, problems, methods: ["lbfgs", { name: "an-rsav", rank: [2, 4] }], seeds: [0, 1] });
  expect((await sweep.run()).code).toBe(0);
  const single = [
    "run",
    "burgers",
    ...TINY_FLAGS,
    ..."--method an-rsav --rank 4 --seed 1 --warmup 5 --iterations 10 --json".split(" "),
  ];
  const { loss, mse } = JSON.parse((await nrsav(single)).stdout);
  const rows = await sweep.rows();
  expect(rows).toHaveLength(6);
  expect(rows[5]).toMatchObject({
    sweep: `'${name}`,
    method: "an-rsav",
    "method.rank": 4,
    seed: 1,
    status: "done",
    loss,
    mse,
  });

  const times = () => sweep.files("record").map((file) => statSync(join(sweep.out, file)).mtimeMs);
  const before = times();
  expect(before).toHaveLength(6 + 2);
  expect((await sweep.run()).code).toBe(0);
  expect([times(), await sweep.rows()]).toEqual([before, rows]);
});

test("a failed run and a damaged record are rows, and lose no other", async () => {
  const sweep = sweepOf({ methods: [{ name: "rsav", shift: -1e9 }, "adam", "lbfgs"], warmup: 0 });
  const { code, stderr } = await sweep.run("--processes", "1");
  expect([code, stderr]).toEqual([1, expect.stringMatching(/2 done, 1 failed.*f \+ C must be positive/s)]);
  const damaged = join(
    sweep.out,
    sweep.files("record").find((file) => file.includes("adam")),
  );
  writeFileSync(damaged, "{");
  await sweep.run();
  expect(await sweep.rows()).toMatchObject([
    { status: "failed", message: expect.stringMatching(/f \+ C/) },
    { status: "failed", message: expect.stringMatching(/truncated/) },
    { status: "done" },
  ]);
  expect(readFileSync(damaged, "utf8")).toBe("{");
});

test("an interrupted sweep saves its runs, and goes on from there", async () => {
  const sweep = sweepOf({ methods: "adam", warmup: 0, iterations: 1e9 });
  const savedIteration = () =>
    JSON.parse(readFileSync(join(sweep.out, sweep.files("checkpoint")[0]), "utf8")).snapshot.iteration;
  const running = sweep.run();
  await vi.waitUntil(() => sweep.files("checkpoint").length > 0, { timeout: 120_000 });
  running.child.kill("SIGINT");
  expect([(await running).code, await sweep.rows()]).toMatchObject([130, [{ status: "unfinished" }]]);
  const reached = savedIteration();
  expect(reached).toBeGreaterThan(0);

  // A run saves itself as it starts, so the next file shows where it started.
  const file = join(sweep.out, sweep.files("checkpoint")[0]);
  const savedAt = statSync(file).mtimeMs;
  const again = sweep.run();
  await vi.waitUntil(() => statSync(file).mtimeMs > savedAt, { timeout: 120_000, interval: 5 });
  const startedAt = savedIteration();
  again.child.kill("SIGINT");
  await again;
  expect(startedAt).toBeGreaterThanOrEqual(reached);
});

test("--brief changes no number, and its records can still be verified", async () => {
  const [full, brief] = [sweepOf({ methods: "lbfgs" }), sweepOf({ methods: "lbfgs" })];
  await Promise.all([full.run(), brief.run("--brief")]);
  const [[expected], [found]] = [await full.rows(), await brief.rows()];
  expect(found.loss).toBe(expected.loss);
  expect(JSON.parse(readFileSync(found.file, "utf8")).result.history.map((row) => row.iteration)).toEqual([
    0, 1, 2, 3, 10,
  ]);
  expect((await nrsav(["verify", brief.out])).code).toBe(0);
});

test("--collect computes nothing, and misplaced flags are bad usage", async () => {
  const sweep = sweepOf({ methods: "adam" });
  expect([(await sweep.run("--collect")).code, await sweep.rows(), sweep.files("record")]).toMatchObject([
    0,
    [{ status: "unfinished" }],
    [],
  ]);
  expect(await sweep.run("--sbatch=--time=5")).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/needs --executor slurm/),
  });
  expect(await sweep.run("--processes", "0")).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/processes must be/),
  });
});

test("--collect shows the checks that were made, and makes none", async () => {
  const sweep = sweepOf({ methods: "adam" });
  await sweep.run();
  const checked = await sweep.rows();
  expect([checked[0]["check.ok"], (await sweep.run("--collect")).code, await sweep.rows()]).toEqual([
    false,
    0,
    checked,
  ]);
  rmSync(join(sweep.out, "verdicts"), { recursive: true });
  expect((await sweep.run("--collect")).stderr).toMatch(/1 of the solutions are not checked/);
  expect([(await sweep.rows())[0]["check.ok"], existsSync(join(sweep.out, "verdicts"))]).toEqual([undefined, false]);
});

test("a path stays text in the batch script", async () => {
  const folder = temporaryFolder();
  const stem = join(folder, 'it\'s "é" $(echo no) `echo no`; %a\n#SBATCH --hold');
  await execute("sh", ["-c", batchScript(stem)], { env: { SLURM_ARRAY_TASK_ID: "3" } });
  expect(readFileSync(`${stem}.3.log`, "utf8")).toContain(`${stem}.plan.json`);
});
