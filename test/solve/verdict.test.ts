// A solution is right or refused: a failed check, a point outside the region, and a saved model of another equation.
import { copyFileSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { inspect } from "node:util";
import { adam, CheckError, definePde, difference, disk, loadSolution, polygon, solve } from "nrsav";
import { describe, expect, test } from "vitest";
import { runOne } from "../../dist/runs/perform";
import { solutionOf } from "../../dist/solve/solution";
import { fixture, nrsav, spyOnWarnings, temporaryFolder } from "../support";

const { cos, sin, PI } = Math;

const small = { network: { hiddenLayers: 1, width: 8 }, points: 60 };
const counted = { iterations: 60, threads: 1 };
const spring = (start) => ({
  ...small,
  domain: { t: [0, 3] },
  residual: ({ u, u_tt }) => u_tt + u,
  conditions: { start: { at: { t: 0 }, ...start } },
});
const posed = spring({ u: 1, u_t: 0 });
const open = spring({ u: 1 });

describe("a failed check", () => {
  test("rejects with the solution that allowFailure returns", async () => {
    const warnings = spyOnWarnings();
    const error = await solve(definePde(open), counted).catch((thrown) => thrown);
    expect([error instanceof CheckError, error.message]).toEqual([true, expect.stringMatching(/do not determine u/)]);
    expect([warnings.mock.calls, inspect(error).includes("history")]).toEqual([[], false]);
    const allowed = await solve(definePde(open), { ...counted, allowFailure: true });
    expect([allowed.check, allowed.at({ t: 1 })]).toEqual([error.solution.check, error.solution.at({ t: 1 })]);
    expect([allowed.check.ok, warnings.mock.calls.map(([text]) => text)]).toEqual([false, allowed.check.warnings]);
    await expect(solve(definePde(open), { allowFailure: "no" })).rejects.toThrow(/allowFailure must be true or false/);
  });

  test("ends the command with 1 and writes no model, unless it is allowed", async () => {
    const cwd = temporaryFolder();
    const source = `{ domain: { t: [0, 3] }, network: { hiddenLayers: 1, width: 4 }, points: 20,
      residual: ({ u, u_tt }) => u_tt + u, conditions: { start: { at: { t: 0 }, u: 1 } } }`;
    writeFileSync(join(cwd, "open.js"), `module.exports = require("nrsav").definePde(${source});`);
    writeFileSync(join(cwd, "model.json"), "the last good one");
    const command = (...flags) => nrsav(["run", "open.js", "--iterations", "5", ...flags], { cwd });
    copyFileSync(fixture("version-4", "fin.json"), join(cwd, "passed.json"));
    const [plain, strict, allowed, both, overPassed] = await Promise.all([
      command("--save", "model.json", "--json"),
      command("--save", "strict.json", "--method", "gn-rsav", "--strict"),
      command("--save", "allowed.json", "--allow-failure"),
      command("--strict", "--allow-failure"),
      command("--save", "passed.json", "--method", "gn-rsav"),
    ]);
    expect([plain, strict, allowed, both, overPassed].map(({ code }) => code)).toEqual([1, 1, 0, 2, 1]);
    expect(loadSolution(join(cwd, "passed.json")).check.ok).toBe(true);
    expect([JSON.parse(plain.stdout).check.ok, plain.stderr]).toEqual([false, expect.stringMatching(/not written/)]);
    expect(readFileSync(join(cwd, "model.json"), "utf8")).toBe("the last good one");
    expect(existsSync(join(cwd, "strict.json"))).toBe(false);
    const warnings = spyOnWarnings();
    expect(loadSolution(join(cwd, "allowed.json")).check.ok).toBe(false);
    expect(warnings.mock.calls.join()).toMatch(/allowed.json failed its check.*do not determine u/);
  });
});

describe("a saved model", () => {
  const ends = { left: { at: { x: 0 }, u: 1 }, right: { at: { x: 1 }, u_x: 0 } };
  const fin = {
    ...small,
    domain: { x: [0, 1] },
    unknowns: { m: 1 },
    residual: ({ u, u_xx, m }) => u_xx - m * m * u,
    conditions: { ...ends, tip: { data: [{ x: 1, u: 1 / Math.cosh(2) }] } },
  };
  const file = fixture("version-4", "fin.json");

  test("of version 4 opens with its PDE and its verdict", () => {
    const { at, unknowns, check } = loadSolution(file, definePde(fin));
    expect([unknowns.m, at({ x: 0.5 }).u]).toEqual([2, Math.cosh(1) / Math.cosh(2)].map((u) => expect.closeTo(u, 4)));
    expect(check).toMatchObject({ ok: true, warnings: [], fit: [{ name: "tip", count: 1 }] });
  });

  test("opens after edits that leave the problem as it is", () => {
    const conditions = { tip: fin.conditions.tip, a: { ...ends.right, weight: 5 }, b: { ...ends.left, points: 3 } };
    const edited = { ...fin, conditions, unknowns: { m: 3 }, exact: () => 1, points: 9, network: { width: 3 } };
    expect(loadSolution(file, definePde(edited)).unknowns.m).toBeCloseTo(2, 4);
  });

  test.each([
    ["a coefficient", { residual: ({ u, u_xx, m }) => u_xx - 1.001 * m * m * u }],
    ["a faint source", { residual: ({ u, u_xx, m }) => u_xx - m * m * u + 1e-12 }],
    ["a narrow pulse", { residual: ({ x, u, u_xx, m }) => u_xx - m * m * u + (x > 0.5 && x < 0.500001 ? 1e6 : 0) }],
    ["a value", { conditions: { ...fin.conditions, left: { at: { x: 0 }, u: 2 } } }],
    ["a place", { conditions: { ...fin.conditions, right: { at: { x: 0.9 }, u_x: 0 } } }],
    ["a measurement", { conditions: { ...ends, tip: { data: [{ x: 1, u: 0.3 }] } } }],
    ["an ansatz", { ansatz: ({ x, u }) => 1 + x * u }],
  ])("is refused for a PDE that differs in %s", (_name, change) => {
    expect(() => loadSolution(file, definePde({ ...fin, ...change }))).toThrow(/solves another equation/);
  });

  test("has the verdict of solve, or of its run", async () => {
    const saved = join(temporaryFolder(), "model.json");
    const solution = await solve(definePde(posed), counted);
    solution.save(saved);
    expect(loadSolution(saved, definePde(posed)).check).toEqual(solution.check);
    spyOnWarnings();
    solutionOf(await runOne({ problem: definePde(posed), method: adam(), iterations: 1 }, {})).save(saved);
    expect(loadSolution(saved, definePde(posed)).check.ok).toBe(false);
  });
});

describe("at", () => {
  async function untrained(domain, region) {
    spyOnWarnings();
    const pde = definePde({
      network: { hiddenLayers: 1, width: 2 },
      points: 10,
      domain,
      region,
      residual: ({ u }) => u,
    });
    return solve(pde, { warmup: 0, iterations: 0 });
  }

  test("gives the value at an end that rounding has passed, and refuses what lies beyond", async () => {
    const { at, uncertaintyAt } = await solve(definePde({ ...posed, domain: { t: [0, 0.3] } }), counted);
    for (const t of [0.1 + 0.2, Math.fround(0.3)]) expect(at({ t })).toEqual(at({ t: 0.3 }));
    expect(at({ t: -1e-17 }).u).toBeCloseTo(1, 5);
    for (const read of [at, uncertaintyAt])
      for (const t of [-1e-5, 0.30001, 5]) expect(() => read({ t })).toThrow(`t = ${t} lies outside the domain`);
  });

  test("takes the whole boundary of a ring, but neither its hole nor the corners of its box", async () => {
    const [outer, inner] = [1, 0.5].map((radius) => disk({ x: 0, y: 0, radius }));
    const { at } = await untrained({ x: [-1, 1], y: [-1, 1], t: [0, 1] }, difference(outer, inner));
    const around = (radius) =>
      Array.from({ length: 24 }, (_, k) => ({
        x: radius * cos((k * PI) / 12),
        y: radius * sin((k * PI) / 12),
        t: k % 2,
      }));
    for (const point of [1, 0.5].flatMap(around)) expect(Number.isFinite(at(point).u)).toBe(true);
    for (const point of [0, 0.4999, 1.0001].flatMap(around)) expect(() => at(point)).toThrow(/outside/);
  });

  test("takes sharp vertices, but not the edge of a part that was cut away", async () => {
    const shape = (...corners) => polygon(corners.map(([x, y]) => ({ x, y })));
    const corners = [
      [0, 0],
      [1, 0.9],
      [0.9, 1],
    ];
    const box = { x: [0, 1], y: [0, 1] };
    const thin = await untrained(box, shape(...corners));
    for (const [x, y] of corners) expect(Number.isFinite(thin.at({ x, y }).u)).toBe(true);
    const square = (low) => shape([low, low], [1, low], [1, 1], [low, 1]);
    const { at } = await untrained(box, difference(square(0), square(0.5)));
    expect(() => at({ x: 1, y: 0.8 })).toThrow(/outside the region/);
  });
});
