import { readFileSync } from "node:fs";
import { join } from "node:path";
import { inverse, Matrix, SingularValueDecomposition } from "ml-matrix";
import { check, quadraticRuns } from "nrsav/kit";
import { describe, expect, test } from "vitest";
import { kernelEngine } from "../../dist/engines/kernel";
import { conditionNumbers, quadratic } from "../../dist/problems/quadratic";
import { burgersClaims } from "../../dist/reproduction/paper/claims/burgers";
import { loadChecks, passes } from "../../dist/reproduction/paper/claims/checks";
import { quadraticEvidence } from "../../dist/reproduction/paper/claims/evidence";
import { conditionNumber, quadraticClaims } from "../../dist/reproduction/paper/claims/quadratic";
import { speedup } from "../../dist/reproduction/paper/claims/speed";
import { theoremClaims } from "../../dist/reproduction/paper/claims/theorems";
import { defaultIterations, defaultMethodSettings } from "../../dist/reproduction/paper/settings";
import { storedRun } from "../../dist/runs/run";
import { runName } from "../../dist/runs/spec";
import { RECORD_FOLDERS } from "../../dist/runs/store/workspace";
import { readGrid } from "../../dist/runs/sweep/grid";
import { currentPages } from "../../scripts/claim-pages.mjs";
import { onKernel } from "../engines/compiler";
import { nrsav, root } from "../support";

const evidence = quadraticEvidence();
const verdictsOf = (claims) => Object.fromEntries(claims.map(({ id, verdict }) => [id, verdict]));

const claims = JSON.parse((await nrsav(["claims", "--json"])).stdout);

test("the pages say what the records do: if not, npm start rewrites them", async () => {
  for (const [path, text] of await currentPages(root, claims)) expect(readFileSync(path, "utf8")).toBe(text);
});

test("claims --json gives each claim once, with its values and its verdict", () => {
  expect(Object.keys(verdictsOf(claims))).toHaveLength(claims.length);
  expect(claims.length).toBeGreaterThanOrEqual(15);
  for (const { paper, measured, verdict } of claims) {
    expect(`${paper} ${measured}`).not.toMatch(/NaN|undefined|Infinity|–/);
    expect(verdict).toMatch(/^(reproduced( with a stated change)?|not reproduced|dependent on hardware)$/);
  }
});

const specsOf = async (sweep) => {
  const defaults = { iterations: defaultIterations, methodSettings: defaultMethodSettings };
  return (await readGrid(join(root, "sweeps", `${sweep}.jsonc`), defaults, onKernel)).specs;
};

test("every run of sweeps/burgers.jsonc is recorded", async () => {
  expect((await specsOf("burgers")).filter((spec) => storedRun(spec, { recorded: RECORD_FOLDERS }))).toHaveLength(25);
});

test.each([
  ["quadratic", evidence.runs],
  ["quadratic-readings", [...evidence.literal, ...evidence.consistent]],
])("the studies hold the runs of sweeps/%s.jsonc", async (sweep, runs) => {
  expect(runs.map(({ spec }) => runName(spec)).sort()).toEqual((await specsOf(sweep)).map(runName).sort());
});

describe("a verdict on a theorem", () => {
  const checks = loadChecks(join(root, "figures")).filter(({ id }) => id && !id.endsWith("step-limit"));
  const verdicts = (recorded) => theoremClaims(recorded).map(({ verdict }) => verdict);

  test("falls with any one check or control, whatever their wording", () => {
    const reworded = checks.map((item) => ({ ...item, claim: "" }));
    expect(new Set(verdicts(reworded))).toEqual(new Set(["reproduced"]));
    for (const broken of reworded) {
      const measured = broken.isControl ? broken.limit : 2 * broken.limit;
      const altered = reworded.map((item) => (item === broken ? { ...item, measured } : item));
      expect(verdictsOf(theoremClaims(altered))[broken.id]).toBe("not reproduced");
    }
  });

  test.each([
    ["controls", checks.filter(({ isControl }) => !isControl)],
    ["ids, as in the first release", loadChecks(join(root, "test", "fixtures", "version-1"))],
  ])("is not given without %s", (_what, recorded) => {
    expect(new Set(verdicts(recorded))).toEqual(new Set(["not checked"]));
  });

  test("the worst of no measurements does not pass", () => {
    expect(passes(check("nothing", Math.max(), 1))).toBe(false);
  });
});

describe("a verdict on the quadratic", () => {
  const altered = (runs, isChosen, change) =>
    runs.map((run) => (isChosen(run.spec) ? { ...run, result: { ...run.result, ...change(run.result) } } : run));
  const times = (factor) => (result) => ({ value: factor * result.value });
  const verdictsWith = (changes) => verdictsOf(quadraticClaims({ ...evidence, ...changes }));

  test("follows the final values", () => {
    const runs = altered(evidence.runs, ({ method }) => method.name === "n-rsav", times(100));
    expect(verdictsWith({ runs })).toMatchObject({
      "table1-h-rsav": "reproduced",
      "table1-n-rsav": "not reproduced",
      "curvature-helps": "not reproduced",
      "low-rank-suffices": "not reproduced",
    });
  });

  test("judges AN-RSAV as printed", () => {
    expect(verdictsWith({})).toMatchObject({ "low-rank-suffices": "reproduced", "table1-an-rsav": "reproduced" });
    const oneSeedBehind = altered(evidence.literal, ({ seed }) => seed === 19, times(1.1));
    expect(verdictsWith({ literal: oneSeedBehind })["low-rank-suffices"]).toBe("not reproduced");
    const allBehind = altered(evidence.literal, () => true, times(100));
    expect(verdictsWith({ literal: allBehind })["table1-an-rsav"]).toBe("reproduced with a stated change");
  });

  test("does not call methods alike when runs are missing", () => {
    const runs = evidence.runs.filter(({ spec }) => spec.method.name !== "h-rsav" || spec.seed !== 5);
    expect(verdictsWith({ runs })["low-rank-suffices"]).toBe("not reproduced");
    expect(verdictsWith({ literal: [] })["low-rank-suffices"]).toBe("not reproduced");
  });

  test("with ≤, AN-RSAV falls short only where r has settled low, and by as much as that shortens the step", () => {
    const isSlowed = ({ spec, result }) => spec.method.name !== "rsav" && result.history.at(-1).e > 0.01;
    const slowed = quadraticRuns(evidence.runs.filter(isSlowed));
    expect(slowed.map(({ method }) => method)).toEqual(Array(3).fill("AN-RSAV"));
    for (const row of slowed) {
      expect(row.f / row["closed form"]).toBeGreaterThan(1.05);
      expect(Math.abs(row.f / row["closed form, slowed"] - 1)).toBeLessThan(0.002);
    }
  });

  test("the condition numbers are those of the dense matrix, and another spectrum does not fit", () => {
    const { entries, eigenvalues } = quadratic(0, { dimension: 12, outliers: 3 });
    const hessian = Matrix.from1DArray(12, 12, [...entries]);
    const { frobenius, spectral } = conditionNumbers(eigenvalues);
    expect(frobenius).toBeCloseTo(hessian.norm("frobenius") * inverse(hessian).norm("frobenius"), 6);
    expect(spectral).toBeCloseTo(new SingularValueDecomposition(hessian).condition, 6);
    expect(conditionNumber([eigenvalues, [1, 1e-3]]).verdict).toBe("not reproduced");
  });
});

test.each([
  ["less work and less time", { hessianProducts: 0, seconds: 1 }, "reproduced"],
  ["less work in the same time", { hessianProducts: 0 }, "dependent on hardware"],
  ["the same work in fewer batches", { sketches: 100 }, "dependent on hardware"],
  ["the same work in less time", { seconds: 1 }, "dependent on hardware"],
  ["no gain of any kind", {}, "not reproduced"],
  ["a loss", { hessianProducts: 5000, seconds: 50 }, "not reproduced"],
])("a claim of speed, given %s", (_case, change, verdict) => {
  const result = { gradients: 100, hessianProducts: 1000, sketches: 0, seconds: 10, history: [] };
  const spec = { seed: 0, problem: { settings: {} }, method: { name: "n-rsav" } };
  expect(speedup([{ spec, result }], [{ spec, result: { ...result, ...change } }]).verdict).toBe(verdict);
});

describe("a verdict on the PINN", () => {
  const record = (name, settings, mse, result = {}) => ({
    spec: { seed: 0, problem: { settings: {} }, method: { name, settings } },
    result: {
      ...{ stop: "iterations", iterations: 300, value: mse, gradients: 1, hessianProducts: 1, seconds: 1 },
      x: new Float64Array(3441),
      history: [{ value: 1e-2, metrics: { mse } }],
      ...result,
    },
  });
  const BY_UPDATES = { updatesPerIteration: 1 };

  function claimsOf({ printed = 1, stable = 1e-6, cutShort = 1e-2, calls = {}, updates = {} }) {
    const records = [
      ...["adam", "rsav"].map((name) => record(name, { stepSize: 1 }, 1e-4)),
      record("lbfgs", {}, 1e-4, calls),
      record("lbfgs", BY_UPDATES, 1e-4, updates),
      ...["n-rsav", "an-rsav"].flatMap((name) => [
        record(name, { stepSize: 8 }, printed),
        record(name, { stepSize: 0.25 }, 1, { stop: "collapsed" }),
        record(name, { stepSize: 0.125 }, stable),
      ]),
    ];
    const lbfgsCutShort = [record("lbfgs", BY_UPDATES, cutShort)];
    return burgersClaims({ records, lbfgsCutShort, readings: [], stepLimits: [] }, kernelEngine());
  }

  test.each([
    [1e-6, 1, "reproduced", "reproduced"],
    [1, 1e-6, "reproduced with a stated change", "not reproduced"],
    [1, 1e-3, "not reproduced", "not reproduced"],
  ])("with errors of %s as printed and %s at our step", (printed, stable, verdict, trains) => {
    expect(verdictsOf(claimsOf({ printed, stable }))).toMatchObject({
      "test-loss-n-rsav": verdict,
      "ranking-lbfgs": verdict,
      // None of the runs at the printed step collapses, which is not yet training.
      "printed-step": trains,
      "lbfgs-stall": "not reproduced",
      "error-maps": "not reproduced",
    });
  });

  test.each([
    [200, 4000, "reproduced"],
    [15, 300, "reproduced"],
    [50, 1000, "not reproduced"],
  ])("with a stall after %i calls, or %i updates", (calls, updates, verdict) => {
    const stall = (iterations) => ({ stop: "stalled", iterations });
    expect(verdictsOf(claimsOf({ calls: stall(calls), updates: stall(updates) }))["lbfgs-stall"]).toBe(verdict);
  });

  test.each([
    [1e-2, /ranking follows/],
    [1e-8, /ranking still does not follow/],
  ])("with an error of %s after 300 updates of L-BFGS", (cutShort, words) => {
    expect(claimsOf({ cutShort }).find(({ id }) => id === "ranking-lbfgs").measured).toMatch(words);
  });
});
