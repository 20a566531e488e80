// Files of the first release, which every later release must open. They are never regenerated.
import { cpSync, readdirSync, readFileSync, renameSync } from "node:fs";
import { join } from "node:path";
import { adam, disk, loadSolution, ssBroyden } from "nrsav";
import { expect, test } from "vitest";
import { readStored } from "../../dist/base/stored-file";
import { loadChecks } from "../../dist/reproduction/paper/claims/checks";
import { SEAL } from "../../dist/reproduction/variation";
import { runOne } from "../../dist/runs/perform";
import { PLAN } from "../../dist/runs/store/formats";
import { readStudy } from "../../dist/runs/study";
import { KERNEL, onKernel } from "../engines/compiler";
import { fixture, nrsav, root, TINY_BURGERS, temporaryFolder } from "../support";
import { everyMethod } from "./methods";

const FIXTURES = join(root, "test", "fixtures", "version-1");
const request = { problem: "burgers", settings: TINY_BURGERS, warmup: 5, iterations: 12 };

function copyOfFixtures() {
  const out = temporaryFolder();
  cpSync(FIXTURES, out, { recursive: true });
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

test.each(everyMethod(0.1))("a checkpoint of $name resumes", async (method) => {
  const out = copyOfFixtures();
  // An engine resumes only the checkpoints that bear its name.
  for (const name of readdirSync(out)) {
    renameSync(join(out, name), join(out, name.replace(".native.checkpoint", `.${KERNEL}.checkpoint`)));
  }
  const run = await runOne({ ...request, method }, { ...onKernel, out });
  expect([run.origin, run.result.iterations]).toEqual(["resumed", 12]);
  // A method of a later revision takes other steps from there on. Another processor may round differently.
  const unbroken = (await runOne({ ...request, method }, onKernel)).result;
  expect(run.carriedOver?.method ?? method.revision ?? 1).toBe(1);
  if (run.carriedOver) expect(run.result.value).toBeLessThan(run.result.history[run.carriedOver.iteration].value);
  else expect(run.result.value).toBeCloseTo(unbroken.value, 3);
});

test("the record of a user's PDE is found by its fingerprint, and the saved model solves that PDE", async () => {
  const run = await runOne(
    { problem: join(FIXTURES, "own", "spring.ts"), method: ssBroyden(), warmup: 0, iterations: 400 },
    { recorded: [join(FIXTURES, "own")] },
  );
  expect(run.origin).toBe("recorded");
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
  expect(readStudy(folder, "sample").map(({ spec, result }) => [spec.seed, result.iterations])).toEqual([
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

test("a seal of the notebooks opens", () => {
  expect(readStored(join(FIXTURES, "sample.notebooks.json"), SEAL).notebooks["1-sample.ipynb"].files).toEqual([
    "figure1",
  ]);
});

test("the records of a user's own code keep their fingerprints", async () => {
  const [folder, code] = [fixture("version-2", "own"), fixture("version-2", "own", "code.ts")];
  const { stdout } = await nrsav(["verify", folder, "--problem", code, "--method", code]);
  expect(stdout).toMatch(/2 of 2 records passed, 2 of them with a replay/);
});
