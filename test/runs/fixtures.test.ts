// Files of every release, which every later one must open. They are never regenerated.
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { adam, definePde, disk, lbfgs, loadSolution, solve } from "nrsav";
import { comparisonTable, readRun, readRuns } from "nrsav/kit";
import { expect, test } from "vitest";
import { readStored, writeStored } from "../../dist/base/stored-file";
import { loadChecks } from "../../dist/reproduction/paper/claims/checks";
import { runOne } from "../../dist/runs/perform";
import { CHECKPOINT, PLAN, RECORD } from "../../dist/runs/store/formats";
import { readStudy } from "../../dist/runs/store/read";
import { loadWithPolicy } from "../../dist/solve/policy/problem";
import { fixture, nrsav, root, TINY_BURGERS, temporaryFolder } from "../support";
import { latePde } from "./late-pde.mjs";
import { everyMethod } from "./methods";

const FIXTURES = join(root, "test", "fixtures", "version-1");
const request = { problem: "burgers", settings: TINY_BURGERS, warmup: 5, iterations: 12 };

function copyOfFixtures() {
  const out = temporaryFolder();
  for (const folder of [FIXTURES, fixture("version-3", "rivals")]) cpSync(folder, out, { recursive: true });
  return out;
}

test("every format in the source has a sample", () => {
  const found = (folder, ending, pattern) =>
    readdirSync(folder, { recursive: true })
      .filter((name) => name.endsWith(ending))
      .flatMap((name) => [...readFileSync(join(folder, name), "utf8").matchAll(pattern)].map(([, format]) => format));
  expect(found(fixture(), ".json", /"format": "(nrsav-\w+)"/g)).toEqual(
    expect.arrayContaining(found(join(root, "lib"), ".ts", /name: "(nrsav-\w+)"/g)),
  );
});

test("a record is found", async () => {
  const run = await runOne({ ...request, method: adam(), warmup: 0, iterations: 5 }, { out: copyOfFixtures() });
  expect([run.origin, run.result.x.length, run.result.history.length]).toEqual(["recorded", 51, 6]);
});

const RUN_FILES = readdirSync(fixture(), { recursive: true }).filter((name) =>
  /\.(record|checkpoint|state)\.json$/.test(name),
);

test.each(RUN_FILES)("%s opens whole, without its code", (name) => {
  const file = fixture(name);
  const { format, version: _version, ...content } = JSON.parse(readFileSync(file, "utf8"));
  const copy = join(temporaryFolder(), "copy.json");
  const kind = format === RECORD.name ? RECORD : CHECKPOINT;
  writeStored(copy, kind, readStored(file, kind));
  expect(JSON.parse(readFileSync(copy, "utf8"))).toEqual({ format, version: kind.version, ...content });

  const run = readRun(file);
  const { x, value } = content.result ?? content.snapshot.point;
  expect([Buffer.from(run.result.x.buffer).toString("base64"), run.result.value]).toEqual([x.$float64, value]);
  expect(comparisonTable([run], { metric: "f" })).toMatchObject([{ seeds: 1 }]);
});

/** The problem of a stored run, as a user would name it today. */
const problemOf = ({ problem: { name } }) =>
  ({
    decay: fixture("release-d15447b", "runs", "decay.ts"),
    swing: fixture("release-d15447b", "runs", "swing.ts"),
    wells: fixture("version-2", "own", "code.ts"),
    pde: definePde(latePde({})),
  })[name] ?? name;

test.each(RUN_FILES.filter((name) => name.includes("checkpoint")))("another method goes on from %s", async (name) => {
  const from = readRun(fixture(name));
  const problem = problemOf(from.spec);
  const { result, legs } = await runOne(
    { problem, from, method: lbfgs({ memory: 3 }), iterations: 0 },
    { load: loadWithPolicy },
  );
  expect([result.x, legs.at(-1).iterations]).toEqual([from.result.x, from.result.iterations]);
  // The policy trains another loss than the one that is written.
  if (!from.spec.problem.settings.automatic) expect(result.value / from.result.value).toBeCloseTo(1, 3);
});

test.each(everyMethod(0.1).filter(({ revision = 1 }) => revision === 1))(
  "a checkpoint of $name resumes",
  async (method) => {
    const run = await runOne({ ...request, method }, { out: copyOfFixtures() });
    expect([run.origin, run.result.iterations]).toEqual(["resumed", 12]);
    // Another processor may round differently.
    expect(run.result.value).toBeCloseTo((await runOne({ ...request, method })).result.value, 3);
  },
);

test.each([
  ["release-d15447b", "runs", "unfinished", "decay-gn-rsav-seed0-067e3a3fa183.native.checkpoint.json"],
  ["release-12974d7", "decay-gn-rsav-seed0-2862663d4d39.native.checkpoint.json"],
])("an automatic solve of %s opens as a solution, and is carried on", async (...path) => {
  const from = fixture(...path);
  const pde = (await import(problemOf(readRun(from).spec))).default;
  expect(loadSolution(from, pde).unknowns.k).toBe(readRun(from).result.x.at(-1));
  const { unknowns, result } = await solve(pde, { from, iterations: 200, threads: 1 });
  expect([unknowns.k, result.history[0].metrics["unknowns.k"]]).toEqual([
    expect.closeTo(2, 5),
    readRun(from).result.x.at(-1),
  ]);
});

test("verify passes the runs of each release", async () => {
  const own = ["--problem", fixture("release-d15447b", "runs", "decay.ts"), join(FIXTURES, "own", "spring.ts")];
  const folders = [fixture("release-12974d7"), fixture("version-3"), join(FIXTURES, "own")];
  const ends = await Promise.all(folders.map((folder) => nrsav(["verify", folder, ...own])));
  expect(ends.map(({ code, stdout }) => [code, stdout])).toEqual(
    [/begun under an earlier revision.*2 of 2/s, /weights of another run.*2 of 2/s, /1 of 1/].map((text) => [
      0,
      expect.stringMatching(text),
    ]),
  );
});

test("a plan of version 2 is carried out with the files that it names", async () => {
  const cwd = temporaryFolder();
  cpSync(fixture("version-2", "own", "code.ts"), join(cwd, "code.ts"));
  const { code, stderr } = await nrsav(["sweep-task", fixture("release-12974d7", "sample.plan.json"), "0"], { cwd });
  expect([code, readRuns(join(cwd, "runs"))[0]?.result.iterations], stderr).toEqual([0, 5]);
});

test("the saved model of the first release solves its PDE", () => {
  const model = loadSolution(join(FIXTURES, "own", "spring.model.json"));
  expect(model.unknowns.k).toBeCloseTo(1, 2);
  expect(model.at({ x: 1, t: 0.5 }).u).toBeCloseTo(Math.sin(1) * Math.cos(0.5), 2);
});

test("a model of version 2 keeps its fields, its region and its ansatz", () => {
  const { at, region } = loadSolution(join(FIXTURES, "..", "version-2", "disk.model.json"));
  // a = x·(1 − x² − y²) and q = x
  expect(at({ x: 0.5, y: 0.5 })).toMatchObject({ a: expect.closeTo(0.25, 4), q: expect.closeTo(0.5, 4), q_y: 0 });
  expect([Math.abs(at({ x: 1, y: 0 }).a), region]).toEqual([0, disk({ x: 0, y: 0, radius: 1 })]);
});

test("a study, its checksums, a plan and checks are read whole", async () => {
  const folder = join(FIXTURES, "sealed");
  expect(
    readStudy(join(folder, "sample.study.json")).map(({ spec, result }) => [spec.seed, result.iterations]),
  ).toEqual([
    [0, 5],
    [1, 5],
  ]);
  expect(await nrsav(["verify", folder])).toMatchObject({ code: 0, stdout: expect.not.stringMatching(/no checksums/) });
  expect(readStored(join(FIXTURES, "sample.plan.json"), PLAN)).toMatchObject({
    tasks: 2,
    specs: [{ seed: 0 }, { seed: 1 }],
  });
  expect(loadChecks(FIXTURES)).toEqual([
    { claim: "a sample", measured: Number.POSITIVE_INFINITY, limit: 1, isControl: true },
  ]);
});

test("the records of a user's own code are verified with it", async () => {
  const [folder, code] = [fixture("version-2", "own"), fixture("version-2", "own", "code.ts")];
  const { stdout } = await nrsav(["verify", folder, "--problem", code, "--method", code]);
  expect(stdout).toMatch(/2 of 2 records passed, 2 of them with a replay/);
});
