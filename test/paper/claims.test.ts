import { readFileSync } from "node:fs";
import { join } from "node:path";
import { quadraticRecords } from "nrsav/kit";
import { describe, expect, test } from "vitest";
import { loadChecks } from "../../dist/paper/checks";
import { burgersClaims } from "../../dist/paper/claims/burgers";
import { currentPages } from "../../dist/paper/claims/pages";
import { quadraticClaims } from "../../dist/paper/claims/quadratic";
import { theoremClaims } from "../../dist/paper/claims/theorems";
import { defaultIterations, defaultMethodSettings } from "../../dist/paper/settings";
import { RECORD_FOLDERS } from "../../dist/paper/workspace";
import { nativeEngine } from "../../dist/pinn/engines/native/engine";
import { implicitEulerValue, quadratic } from "../../dist/problems/quadratic";
import { findRecord } from "../../dist/runs/store";
import { readGrid } from "../../dist/runs/sweep/grid";
import { nrsav, root } from "../support";

const verdictsOf = (claims) => Object.fromEntries(claims.map(({ id, verdict }) => [id, verdict]));

test("the pages say what the records do: if not, npm start rewrites them", async () => {
  for (const [path, text] of await currentPages(root)) expect(readFileSync(path, "utf8")).toBe(text);
});

test("claims --json gives each claim once, with its values and its verdict", async () => {
  const claims = JSON.parse((await nrsav(["claims", "--json"])).stdout);
  expect(Object.keys(verdictsOf(claims))).toHaveLength(claims.length);
  expect(claims.length).toBeGreaterThanOrEqual(15);
  for (const { paper, measured, verdict } of claims) {
    expect(`${paper} ${measured}`).not.toMatch(/NaN|undefined|Infinity|–/);
    expect(verdict).toMatch(/^(reproduced( with a stated change)?|not reproduced|dependent on hardware)$/);
  }
});

test.each([
  ["quadratic", 400, [join(root, "data", "quadratic")]],
  ["burgers", 20, RECORD_FOLDERS],
])("every run of sweeps/%s.jsonc is recorded", async (name, count, folders) => {
  const defaults = { iterations: defaultIterations, methodSettings: defaultMethodSettings };
  const { specs } = await readGrid(join(root, "sweeps", `${name}.jsonc`), defaults, "native");
  expect(specs.filter((spec) => findRecord(folders, spec))).toHaveLength(count);
});

describe("a verdict follows its evidence", () => {
  test("a theorem falls with any of its checks, and every check belongs to a theorem", () => {
    const checks = loadChecks(join(root, "figures"));
    const unclaimed = checks.filter((broken) => {
      const altered = checks.map((item) => (item === broken ? { ...item, measured: Number.NaN } : item));
      return theoremClaims(altered).every(({ verdict }) => verdict === "reproduced");
    });
    expect(unclaimed.map(({ claim }) => claim)).toEqual([expect.stringMatching(/on the sampled columns/)]);
  });

  test("on the quadratic", () => {
    const runs = quadraticRecords().map((run) => {
      const isAltered = run.spec.method.name === "n-rsav";
      return isAltered
        ? { ...run, result: { ...run.result, value: 100 * run.result.value, hessianProducts: 0, seconds: 1e-3 } }
        : run;
    });
    expect(verdictsOf(quadraticClaims(runs))).toMatchObject({
      "table1-h-rsav": "reproduced",
      "table1-n-rsav": "not reproduced",
      "curvature-helps": "not reproduced",
      "quadratic-n-rsav-speed": "reproduced",
      "quadratic-an-rsav-speed": "dependent on hardware",
    });
  });

  test("the low rank falls short only where r has settled low, and by as much as that shortens the step", () => {
    const runs = quadraticRecords().filter(({ spec }) => spec.method.name !== "rsav");
    const ratio = ({ result }) => result.history.at(-1).r / Math.sqrt(result.value + 1);
    const slowed = runs.filter((run) => ratio(run) < 0.99);
    expect(slowed).toHaveLength(3);
    for (const run of slowed) {
      const { seed, method, iterations } = run.spec;
      const expected = implicitEulerValue(quadratic(seed), method.settings.stepSize * ratio(run), iterations);
      expect(Math.abs(run.result.value / expected - 1)).toBeLessThan(0.002);
    }
    const others = quadraticRecords().filter((run) => !slowed.some(({ spec }) => spec.seed === run.spec.seed));
    expect(verdictsOf(quadraticClaims(others))["low-rank-suffices"]).toBe("reproduced");
    expect(verdictsOf(quadraticClaims(quadraticRecords()))["low-rank-suffices"]).toBe("not reproduced");
  });

  const record = (name, stepSize, mse, stop = "iterations") => ({
    spec: { seed: 0, method: { name, settings: { stepSize } } },
    result: {
      stop,
      iterations: 300,
      gradients: 1,
      hessianProducts: 1,
      seconds: 1,
      x: new Float64Array(3441),
      history: [{ metrics: { mse } }],
    },
  });

  test.each([
    [1e-6, 1, "reproduced"],
    [1, 1e-6, "reproduced with a stated change"],
    [1, 1e-3, "not reproduced"],
  ])("on the PINN, with errors of %s as printed and %s at our step", (printed, stable, verdict) => {
    const runs = [
      ...["adam", "rsav", "lbfgs"].map((name) => record(name, 1, 1e-4)),
      ...["n-rsav", "an-rsav"].flatMap((name) => [
        record(name, 8, printed),
        record(name, 0.25, 1, "collapsed"),
        record(name, 0.125, stable),
      ]),
    ];
    expect(verdictsOf(burgersClaims(runs, [], nativeEngine()))).toMatchObject({
      "test-loss-n-rsav": verdict,
      "ranking-lbfgs": verdict,
      "printed-step": "reproduced",
      "lbfgs-stall": "not reproduced",
    });
  });
});
