// The files under release-d15447b/runs were stored by that release, whose policy was revision 1. They are never regenerated.

import { createHash } from "node:crypto";
import { cpSync, readdirSync, readFileSync, renameSync } from "node:fs";
import { join } from "node:path";
import { autoRsav, gnRsav, lbfgs, loadSolution, solve, ssBroyden } from "nrsav";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { readStored, writeStored } from "../../dist/base/stored-file";
import { codeIn } from "../../dist/cli/verify";
import { builtInMethod, originOf } from "../../dist/optimize/define-method";
import { loadDefinition } from "../../dist/problems/catalog";
import { runOne } from "../../dist/runs/perform";
import { withUneditedCode } from "../../dist/runs/spec";
import { RECORD } from "../../dist/runs/store/formats";
import { readRuns } from "../../dist/runs/store/read";
import { verifyRecords } from "../../dist/runs/verify/verify";
import * as constants from "../../dist/solve/policy/constants";
import { loadWithPolicy } from "../../dist/solve/policy/problem";
import { train } from "../../dist/solve/train";
import { KERNEL, onKernel } from "../engines/compiler";
import { fixture, native, nrsav, spyOnWarnings, temporaryFolder } from "../support";

const methods = native("#lib/runs/methods");

const released = (name) => fixture("release-d15447b", "runs", name);
const [DECAY, SWING] = ["decay.ts", "swing.ts"].map(released);
const BURGERS = {
  problem: "burgers",
  settings: { hiddenLayers: 1, width: 5, collocationPoints: 40 },
  warmup: 0,
  iterations: 12,
  precision: "float64",
};
const OURS = [gnRsav(), autoRsav(), ssBroyden(), lbfgs()];

const REVISED = "it was made under revision 1 of autoRsav (today's is 2)";

function copyOf(name) {
  const out = temporaryFolder();
  cpSync(released(name), out, { recursive: true });
  for (const file of readdirSync(out)) renameSync(join(out, file), join(out, file.replace(".native.", `.${KERNEL}.`)));
  return out;
}

const solveFile = (problem, iterations, options) =>
  train(loadDefinition(problem), { problem, iterations }, { threads: 1, ...options });

async function verified(folder, stem = "") {
  const all = [];
  for await (const each of verifyRecords(folder, false, codeIn([DECAY, SWING]))) all.push(each);
  return all.filter(({ file }) => file.startsWith(stem));
}

describe("under today's revisions", () => {
  // If one of these two fails after a change that was meant, raise the revision, and store new samples beside these.
  test("the stored runs replay, and end where a new run does", async () => {
    const folder = fixture("version-2", "runs");
    const findings = await verified(folder);
    expect(findings.flatMap(({ faults }) => faults)).toEqual([]);
    expect(findings.flatMap(({ obstacle }) => obstacle ?? []).sort()).toEqual([
      REVISED,
      ...Array(2).fill("it was made under revision 1 of gnRsav (today's is 2)"),
      ...[2, 3].map((revision) => expect.stringMatching(`revision ${revision} of the automatic policy`)),
    ]);
    const again = await Promise.all([
      ...OURS.map((method) => runOne({ ...BURGERS, method }, onKernel)),
      solveFile(DECAY, 200, {}).then(({ run }) => run),
    ]);
    const stored = readRuns(folder);
    for (const { spec, result } of again) {
      const twin = stored.find(
        (each) =>
          each.spec.problem.name === spec.problem.name &&
          each.spec.method.name === spec.method.name &&
          each.spec.method.revision === spec.method.revision &&
          each.spec.problem.settings.automatic?.revision === spec.problem.settings.automatic?.revision,
      );
      expect([twin.spec.method, twin.spec.problem.settings.automatic]).toEqual([
        spec.method,
        spec.problem.settings.automatic,
      ]);
      expect(result.history[12].value / twin.result.history[12].value).toBeCloseTo(1, 3);
    }
  });

  test("the policy's constants are those of its revision", () => {
    const digest = createHash("sha256")
      .update(JSON.stringify({ ...constants }, (key, value) => (key === "default" ? undefined : value)))
      .digest("hex")
      .slice(0, 12);
    expect([constants.REVISION, digest]).toEqual([4, "365d2585fb38"]);
  });

  test.each(OURS.filter(({ revision }) => revision === 1))(
    "a released record of $name keeps its name, and its checkpoint resumes",
    async (method) => {
      const found = await runOne({ ...BURGERS, method }, { out: copyOf("finished") });
      const resumed = await runOne({ ...BURGERS, method }, { ...onKernel, out: copyOf("unfinished") });
      expect([found.origin, resumed.origin]).toEqual(["recorded", "resumed"]);
      expect(resumed.result.value).toBeCloseTo(found.result.value, 5);
    },
  );
});

describe("an automatic solve of an earlier revision", () => {
  const recordIn = (out) =>
    join(
      out,
      readdirSync(out).find((name) => name.startsWith("decay")),
    );

  test("opens whole, and verify says that it did not replay", async () => {
    const file = recordIn(released("finished"));
    const [solution, other] = [loadSolution(file, (await import(DECAY)).default), (await import(SWING)).default];
    expect(() => loadSolution(file)).toThrow(/holds no PDE/);
    expect(() => loadSolution(file, other)).toThrow(/another definition/);
    expect([solution.unknowns.k, solution.at({ t: 0.5 }).u]).toEqual([
      expect.closeTo(2, 5),
      expect.closeTo(Math.exp(-1), 5),
    ]);
    const { code, stdout } = await nrsav(["verify", released("finished"), "--problem", DECAY]);
    expect([code, stdout]).toEqual([0, expect.stringContaining("6 of 6 records passed, 2 of them with a replay")]);
    expect(stdout).toMatch(/decay.*not replayed, since it was made under revision 1 of the automatic policy/);
  });

  test.each([
    ["weights", ({ result }) => result.x.fill(0.3, 0, 1), /not that of its weights/],
    [
      "errors",
      ({ result }) => Object.assign(result.history.at(-1).metrics, { relativeL2: 1e-12 }),
      /not that of its weights/,
    ],
    ["totals", ({ result }) => result.iterations++, /totals disagree/],
  ])("still fails verify with edited %s", async (_name, edit, fault) => {
    const out = copyOf("finished");
    const record = readStored(recordIn(out), RECORD);
    edit(record);
    writeStored(recordIn(out), RECORD, record);
    expect((await verified(out, "decay"))[0].faults).toEqual([expect.stringMatching(fault)]);
  });

  test("is not served, and stays as it is", async () => {
    const out = copyOf("finished");
    const file = recordIn(out);
    const before = readFileSync(file, "utf8");
    const { run } = await solveFile(DECAY, 200, { out });
    expect([run.origin, run.file === file, readFileSync(file, "utf8")]).toEqual(["computed", false, before]);
    // Nor does asking with its own settings.
    const { settings } = readStored(file, RECORD).spec.problem;
    expect(
      (await runOne({ problem: DECAY, settings, method: gnRsav(), iterations: 200 }, { out, load: loadWithPolicy }))
        .file,
    ).toBe(run.file);
  });
});

describe("once a method has a new revision", () => {
  function revise() {
    const revised = builtInMethod({ ...originOf(autoRsav).definition, revision: 3 });
    const { builtInNamed } = methods;
    const spy = vi
      .spyOn(methods, "builtInNamed")
      .mockImplementation((name) => (name === "auto-rsav" ? revised : builtInNamed(name)));
    onTestFinished(() => spy.mockRestore());
    return revised();
  }

  test("its record is computed anew, and the old one's loss is still checked", async () => {
    const [out, method] = [copyOf("finished"), revise()];
    const [old] = await verified(out, "burgers-auto");
    expect(old).toMatchObject({
      faults: [],
      replay: undefined,
      obstacle: "it was made under revision 1 of autoRsav (today's is 3)",
    });
    const run = await runOne({ ...BURGERS, method }, { out });
    expect([run.origin, readStored(run.file, RECORD).spec.method.revision]).toEqual(["computed", 3]);
    const record = readStored(join(out, old.file), RECORD);
    expect(withUneditedCode(record.spec, loadDefinition("burgers"), []).method.revision).toBe(3);
    record.result.best.value /= 2;
    writeStored(join(out, old.file), RECORD, record);
    expect((await verified(out, old.file))[0].faults).toEqual([expect.stringMatching(/not that of its weights/)]);
  });
});

test("the attempts of a solve are data too", async () => {
  spyOnWarnings();
  const { tried, attempts, result } = await solve((await import(SWING)).default, {
    iterations: 3000,
    threads: 1,
    allowFailure: true,
  });
  expect(tried.length).toBeGreaterThan(1);
  expect(tried.filter(({ chosen }) => chosen)).toMatchObject([{ iterations: result.iterations, stop: result.stop }]);
  expect([tried[0].march.axis, tried[1].windows.axis]).toEqual(["t", "t"]);
  for (const [k, { width, iterations, march, windows }] of tried.entries()) {
    const span = march ? "causal weights along t" : `${windows.starts.length} windows of t`;
    expect(attempts[k]).toMatch(new RegExp(`1 × ${width} neurons.* ${span}. It took ${iterations} `));
  }
});
