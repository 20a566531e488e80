// An edited PDE never gets the run of the old one, and an unedited one always does.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { adam, definePde } from "nrsav";
import { describe, expect, test } from "vitest";
import { runOne } from "../../dist/runs/perform";
import { root, temporaryFolder } from "../support";
import { latePde, lostPde } from "./late-pde.mjs";

const unfinished = { method: adam(), iterations: 40 };

const run = (request, out, edit = {}) =>
  runOne({ ...request, problem: definePde(latePde(edit)) }, { out, brief: true });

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
