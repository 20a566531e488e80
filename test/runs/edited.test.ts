// An edited PDE never gets the run of the old one, and an unedited one always does.
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { adam, definePde, ssBroyden } from "nrsav";
import { describe, expect, test } from "vitest";
import { loadDefinition } from "../../dist/problems/catalog";
import { runOne } from "../../dist/runs/perform";
import { examineRecord } from "../../dist/runs/verify/examine";
import { mockInstallation } from "../cli/mock-installation";
import { onKernel } from "../engines/compiler";
import { root, temporaryFolder } from "../support";
import { latePde, lostPde } from "./late-pde.mjs";

const OLD_RUNS = join(root, "test", "fixtures", "version-1", "late");
const finished = { method: ssBroyden(), warmup: 3, iterations: 100 };
const unfinished = { method: adam(), iterations: 40 };

const run = (request, out, edit = {}) =>
  runOne({ ...request, problem: definePde(latePde(edit)) }, { out, brief: true });
const contentsOf = (folder) => readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), "utf8")]);

function oldRuns() {
  const out = temporaryFolder();
  cpSync(OLD_RUNS, out, { recursive: true });
  return out;
}

describe.each([
  { end: 101 },
  { at: 1 },
  { row: 51 },
  { value: 1 + 1e-9 },
  { origin: 1 },
  { guess: 0.5 + 1e-15 },
  { weight: 1 + 1e-9 },
  { bound: 1e8 + 1e-3 },
  { exact: 1e-9 },
])("after the edit %j", (edit) => {
  test("a run is computed anew, and both are kept", async () => {
    const out = temporaryFolder();
    const origins = [];
    for (const each of [{}, edit, {}, edit]) origins.push((await run(unfinished, out, each)).origin);
    expect(origins).toEqual(["computed", "computed", "recorded", "recorded"]);
  });

  // A bound that no point reaches changes no number, so the old run is a run of that PDE too.
  if (edit.bound) return;
  test("the record and the checkpoint of the first release are neither used nor touched", async () => {
    const out = oldRuns();
    const runs = [await run(finished, out, edit), await run(unfinished, out, edit)];
    expect([...runs, runs[0].warmup].map(({ origin }) => origin)).toEqual(["computed", "computed", "computed"]);
    expect(contentsOf(out)).toEqual(expect.arrayContaining(contentsOf(OLD_RUNS)));
  });
});

test("unedited, the record of the first release is found and verifies, and its checkpoint resumes", async () => {
  const out = oldRuns();
  const [found, resumed] = [await run(finished, out), await run(unfinished, out)];
  expect([found.origin, found.warmup.origin, resumed.origin]).toEqual(["recorded", "recorded", "resumed"]);
  expect(resumed.result.value).toBeCloseTo((await run(unfinished, undefined)).result.value, 6);
  expect(readdirSync(out).filter((name) => name.includes("checkpoint"))).toEqual([]);
  const sources = { folders: [out], find: () => loadDefinition(definePde(latePde({}))) };
  for (const { file } of [found, resumed]) expect((await examineRecord(file, sources)).faults).toEqual([]);
});

test("it is told from an edited one without a compiler", async () => {
  const script = `
    import { definePde, ssBroyden } from "nrsav";
    import { runOne } from "./dist/runs/perform.js";
    import { latePde } from ${JSON.stringify(pathToFileURL(join(__dirname, "late-pde.mjs")))};
    for (const edit of [{}, { row: 51 }]) {
      const request = { problem: definePde(latePde(edit)), method: ssBroyden(), warmup: 3, iterations: 100, precision: "float64" };
      console.log(await runOne(request, { recorded: [${JSON.stringify(OLD_RUNS)}] }).then((run) => run.origin, (error) => error.message));
    }`;
  const { stdout, stderr } = await mockInstallation({}).node(["--input-type=module", "-e", script]);
  expect(stdout, stderr).toMatch(/^recorded\ncomputed\n$/);
});

test("a run in which the first release lost the equation is not used", async () => {
  const request = { problem: definePde(lostPde()), method: adam(), iterations: 3, precision: "float32" };
  expect((await runOne(request, { out: oldRuns(), ...onKernel })).origin).toBe("computed");
});

test("a threshold that moves between all the probes is an edit too", async () => {
  const out = temporaryFolder();
  for (const edge of [0.5, 0.5 + 1e-9]) {
    const problem = definePde({ ...lostPde(), residual: ({ t, u }) => u - (t < edge ? 1 : 2) });
    expect((await runOne({ ...unfinished, problem }, { out })).origin).toBe("computed");
  }
});

test("a copy of a shipped problem shares its runs only until it is edited", async () => {
  const [out, file] = [temporaryFolder(), join(temporaryFolder(), "poisson.ts")];
  const source = readFileSync(join(root, "problems", "poisson.ts"), "utf8");
  const origins = [(await runOne({ ...unfinished, problem: "poisson" }, { out })).origin];
  for (const weight of ["1e-2", "1.00000001e-2"]) {
    writeFileSync(file, source.replace("1e-2", weight));
    origins.push((await runOne({ ...unfinished, problem: file }, { out })).origin);
  }
  expect(origins).toEqual(["computed", "recorded", "computed"]);
});
