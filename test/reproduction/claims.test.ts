import { readFileSync } from "node:fs";
import { join } from "node:path";
import { inverse, Matrix, SingularValueDecomposition } from "ml-matrix";
import { burgersRecords, check, quadraticRuns } from "nrsav/kit";
import { describe, expect, test } from "vitest";
import { conditionNumbers, quadratic } from "../../dist/problems/quadratic";
import { burgersClaims } from "../../dist/reproduction/paper/claims/burgers";
import { loadChecks, passes } from "../../dist/reproduction/paper/claims/checks";
import { quadraticEvidence } from "../../dist/reproduction/paper/claims/evidence";
import { conditionNumber, quadraticClaims } from "../../dist/reproduction/paper/claims/quadratic";
import { speedup } from "../../dist/reproduction/paper/claims/speed";
import { theoremClaims } from "../../dist/reproduction/paper/claims/theorems";
import { armsOf } from "../../dist/reproduction/paper/seeds";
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
  for (const [path, text] of currentPages(root, claims)) expect(readFileSync(path, "utf8")).toBe(text);
});

test("claims --json gives each claim once, with its values and its verdict", () => {
  expect(Object.keys(verdictsOf(claims))).toHaveLength(claims.length);
  expect(claims.length).toBeGreaterThanOrEqual(15);
  for (const { paper, measured, verdict } of claims) {
    expect(`${paper} ${measured}`).not.toMatch(/NaN|undefined|Infinity|\s–/);
    expect(verdict).toMatch(/^(reproduced( with a stated change)?|not reproduced|inconclusive)$/);
  }
});

test("the verdicts are those on which the words of the report, the README and the notebooks rest", () => {
  const withVerdict = (verdict) => claims.filter((claim) => claim.verdict === verdict).map(({ id }) => id);
  expect(withVerdict("inconclusive")).toEqual(["an-rsav-beats-adam", "test-loss-n-rsav", "test-loss-an-rsav"]);
  expect(withVerdict("not reproduced")).toEqual([
    "table1-rsav",
    "printed-step",
    "n-rsav-beats-lbfgs",
    "an-rsav-beats-lbfgs",
    "error-maps",
  ]);
});

test("every method has each of twenty seeds once", () => {
  const { rival, printed, stable, lbfgsByUpdates, lbfgsCutShort } = armsOf(burgersRecords());
  const nystrom = ["n-rsav", "an-rsav"].flatMap((name) => [printed(name), stable(name)]);
  for (const runs of [...["adam", "rsav", "lbfgs"].map(rival), ...nystrom, lbfgsByUpdates, lbfgsCutShort])
    expect(runs.map(({ spec }) => spec.seed)).toEqual([...Array(20).keys()]);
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

describe("a claim of speed", () => {
  const run = (name, seed, seconds, { stepSize = 1, stop = "iterations" } = {}) => ({
    spec: { seed, problem: { name: "burgers" }, method: { name, settings: { stepSize } } },
    environments: [{ device: "GPU (a card)" }],
    result: { stop, seconds, hessianProducts: 0 },
  });
  const withGains = (gains, change) =>
    gains.flatMap((gain, k) => [run("n-rsav", k, gain), run("an-rsav", k, 1, change)]);
  const claimOf = (gpu, cpu = []) => speedup({ gpu, cpu }, { problem: "burgers", slower: "n-rsav", faster: "an-rsav" });

  test.each([
    [[3, 2.5], "reproduced"],
    [[3, 1.5], "inconclusive"],
    [[3], "inconclusive"],
    [[1, 1.5], "not reproduced"],
  ])("with the gains %j on the GPU is %s, whatever the CPU's", (gains, verdict) => {
    for (const cpu of [
      [1, 1],
      [9, 9],
    ])
      expect(claimOf(withGains(gains), withGains(cpu)).verdict).toBe(verdict);
  });

  test.each([{ stepSize: 0.5 }, { stop: "collapsed" }])("compares no runs that differ as in %j", (change) => {
    expect(claimOf(withGains([3, 3], change))).toMatchObject({
      verdict: "inconclusive",
      inBrief: { ours: expect.stringMatching(/^not timed/) },
    });
  });
});

describe("a verdict on the PINN", () => {
  const BY_UPDATES = { updatesPerIteration: 1 };

  /** A run for each of four seeds, whose `errors` are one number or one for each. */
  const arm = (name, settings, errors, result = {}, iterations = 20_000) =>
    [0, 1, 2, 3].map((seed) => {
      const mse = (errors[seed] ?? errors) * (name.includes("rsav") ? 1 + seed / 100 : 1);
      const last = { iteration: 20_000, metrics: { mse, shareLostAtPrintedStep: 0, shareLostAtOurStep: result.share } };
      return {
        spec: { seed, iterations, problem: { settings: {} }, method: { name, settings } },
        result: { stop: "iterations", iterations: 20_000, value: mse, history: [{ value: 1e-2 }, last], ...result },
      };
    });

  function claimsOf({ printed = 1, stable = 1e-6, adam = {}, calls = {}, updates = {} }) {
    const runs = [
      ...arm("adam", {}, 1e-4, adam),
      ...arm("rsav", { stepSize: 1 }, 1e-4),
      ...arm("lbfgs", {}, 1e-4, { share: 0.2, ...calls }),
      ...arm("lbfgs", BY_UPDATES, 1e-4, { share: 0.2, ...updates }),
      ...arm("lbfgs", BY_UPDATES, 1e-2, { share: 0.9 }, 300),
      ...["n-rsav", "an-rsav"].flatMap((name) => [
        ...arm(name, { stepSize: 8 }, printed),
        ...arm(name, { stepSize: 0.25 }, 1, { stop: "collapsed" }),
        ...arm(name, { stepSize: 0.125 }, stable),
      ]),
    ];
    return verdictsOf(burgersClaims({ runs, timed: { gpu: [], cpu: [] }, readings: [], stepLimits: [] }));
  }

  test.each([
    [1e-6, 1, "reproduced", "reproduced"],
    [1, 1e-6, "reproduced with a stated change", "not reproduced"],
    [1, 1e-3, "not reproduced", "not reproduced"],
    // Lower on three seeds of four, and in the median.
    [1, [1e-6, 1e-6, 1e-6, 1e-2], "inconclusive", "not reproduced"],
  ])("with errors of %j as printed and %j at our step", (printed, stable, verdict, trains) => {
    expect(claimsOf({ printed, stable })).toMatchObject({
      "test-loss-n-rsav": verdict,
      "an-rsav-beats-adam": verdict,
      "n-rsav-beats-lbfgs": verdict,
      // None of the runs at the printed step collapses, which is not yet training.
      "printed-step": trains,
      "lbfgs-stall": "not reproduced",
      "error-maps": "not reproduced",
    });
  });

  test("does not rest on a spike in Adam's last iteration", () => {
    const history = [1e-8, 1e-8, 1].map((mse, k) => ({ iteration: 19_000 + 500 * k, metrics: { mse } }));
    expect(claimsOf({ adam: { history } })["n-rsav-beats-adam"]).toBe("not reproduced");
  });

  test("on the error maps follows either meaning of L-BFGS", () => {
    expect(claimsOf({ updates: { share: 0.8 } })["error-maps"]).toBe("reproduced with a stated change");
  });

  test.each([
    [200, 4000, "reproduced"],
    [15, 300, "reproduced"],
    [50, 1000, "not reproduced"],
  ])("with a stall after %i calls, or %i updates", (calls, updates, verdict) => {
    const stall = (iterations) => ({ stop: "stalled", iterations });
    expect(claimsOf({ calls: stall(calls), updates: stall(updates) })["lbfgs-stall"]).toBe(verdict);
  });
});
