import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { transformSync } from "esbuild";
import { expect, test } from "vitest";
import { execute, fixture, native, root, temporaryFolder } from "../support";
import { headless, notebookOf } from "./headless";

const { anRsav } = native("nrsav");
const { quadraticRecords } = native("nrsav/kit");
const { notebooksIn, variationsIn } = native("#lib/reproduction/report/notebooks");
const { recordSettings, variationOf } = native("#lib/reproduction/variation");
const { halveUntilStable } = native("#lib/runs/stable-step");

const FIGURES = join(root, "figures");
const filesIn = (folder) => readdirSync(folder, { recursive: true }).map((name) => name.replaceAll("\\", "/"));
const differences = (...question) => variationOf(...question)?.match(/it differs in (.*)\.$/)[1];

test("every file that a notebook saves has its settings, and no committed result is a variation", () => {
  const { files } = JSON.parse(readFileSync(join(FIGURES, "settings.json"), "utf8"));
  const saved = filesIn(FIGURES).filter((name) =>
    /^(?!README|variations|leaderboard|performance|.*caption\.md).*\.(svg|md|checks\.json)$/.test(name),
  );
  expect(Object.keys(files).sort()).toEqual(saved.sort());
  expect(notebooksIn(root).flatMap(variationsIn)).toEqual([]);
});

const papers = quadraticRecords().filter(({ spec }) => spec.seed < 5);
const withSpecs = (change) => papers.map((run) => ({ ...run, spec: { ...run.spec, ...change(run.spec) } }));
const on = (engine, runs) => runs.map((run) => ({ ...run, environments: [{ engine }] }));
const ofSeed = (seed) => papers.filter(({ spec }) => spec.seed === seed);
const inFloat32 = withSpecs(() => ({ precision: "float32" }));

test.each([
  ["the paper's runs in any order", papers.toReversed(), false, undefined],
  ["another engine", on("cuda", papers), false, undefined],
  ["an engine that has only float32", on("tfjs", inFloat32), false, undefined],
  ["float32 by choice", inFloat32, false, "precision"],
  ["a fresh run of the first seed", ofSeed(0), true, undefined],
  ["a fresh run of another seed", ofSeed(1), true, "seed"],
  ["one seed by choice", ofSeed(0), false, "seed"],
  ["a run left out", papers.slice(1), false, "its choice of runs"],
  ["fewer iterations", withSpecs(() => ({ iterations: 50 })), false, "iterations"],
  ["a further option", [papers, { against: "work" }], false, "against"],
  [
    "a smaller problem",
    withSpecs(({ problem }) => ({ problem: { ...problem, settings: { ...problem.settings, dimension: 9 } } })),
    false,
    "dimension",
  ],
])("Table 1 from %s", (_case, runs, isFresh, expected) => {
  expect(differences(FIGURES, "table1.md", runs, isFresh)).toBe(expected);
});

test("the names are the reproduction's in any case, and only beside its settings", () => {
  expect(variationOf(FIGURES, "Table1.md", undefined, false)).toMatch(/^Your variation/);
  expect(variationOf(FIGURES, "mine.md", papers, false)).toBeUndefined();
  expect(variationOf(temporaryFolder(), "table1.md", ofSeed(0), false)).toBeUndefined();
});

test("a stored sample of settings opens", () => {
  const figures = fixture("version-1", "figures");
  expect(differences(figures, "sample.svg", { seed: 0, rank: 8 }, false)).toBeUndefined();
  expect(differences(figures, "sample.svg", { seed: 0, rank: 9 }, false)).toBe("rank");
});

test("how often a step had to be halved makes no variation, and the step that was asked for does", async () => {
  async function attemptsAt(stepSize, stableStep) {
    const obtain = async ([{ method }]) => [
      {
        ...papers[0],
        spec: { ...papers[0].spec, method: { name: method.name, settings: method.settings } },
        result: { stop: method.settings.stepSize > stableStep ? "collapsed" : "iterations" },
      },
    ];
    return (await halveUntilStable([{ method: anRsav({ stepSize, rank: 2 }) }], obtain)).attempts;
  }
  const figures = temporaryFolder();
  recordSettings(figures, "f.svg", await attemptsAt(4, 2));
  expect(differences(figures, "f.svg", await attemptsAt(4, 0.5), false)).toBeUndefined();
  expect(differences(figures, "f.svg", await attemptsAt(2, 2), false)).toBe("stepSize");
});

function newProject() {
  const out = temporaryFolder();
  mkdirSync(join(out, "notebooks"));
  symlinkSync(join(root, "node_modules"), join(out, "node_modules"), "junction");
  cpSync(join(FIGURES, "settings.json"), join(out, "figures", "settings.json"));
  return out;
}

const cellsOfNotebook2 = notebooksIn(root)[1]
  .cells.filter(({ cell_type }) => cell_type === "code")
  .map(({ source }) => source);

test("a setting in a new cell is named in the table's label, and the notebook saves that", async () => {
  const out = newProject();
  const file = join(out, "notebooks", "2.ipynb");
  const [settings, , firstSeed, table] = cellsOfNotebook2;
  writeFileSync(file, notebookOf([settings, firstSeed, "const rank = 5;", table]));
  const { code, stderr } = await headless(["--save", file], out);
  expect(code, stderr).toBe(0);
  expect(filesIn(join(out, "figures")).filter((name) => name.endsWith(".md"))).toEqual(["variations/table1.md"]);
  expect(notebooksIn(out).flatMap(variationsIn)).toEqual([expect.stringMatching(/differs in .*rank/)]);
});

test("a notebook's code as a script, with another setting, succeeds and saves apart what depends on it", async () => {
  const out = newProject();
  const source = cellsOfNotebook2.join("\n").replace("const rank = 15;", "const rank = 5;");
  writeFileSync(join(out, "script.mjs"), transformSync(source, { loader: "ts" }).code);
  const env = { ...process.env, NRSAV_SMALL: "1", NRSAV_OUT: out };
  const { code, stdout, stderr } = await execute(process.execPath, ["script.mjs"], { cwd: out, env });
  expect(code, stderr).toBe(0);
  expect(stdout).toMatch(/against the closed form .* does not apply/);
  const written = filesIn(join(out, "figures")).filter((name) => /(?<!caption)\.(md|svg|checks\.json)$/.test(name));
  expect(written.sort()).toEqual([
    "figure1.svg",
    ...["reuse-rules.md", "rsav-endings.md", "table1-seeds.md", "table1-seeds.svg"].map((name) => `quadratic/${name}`),
    ...["figure2-costs.md", "figure2.svg", "table1.md"].map((name) => `variations/${name}`),
  ]);
  expect(readFileSync(join(out, "figures", "variations", "table1.md"), "utf8")).toMatch(
    /\n\nYour variation[^\n]*rank\.\n.*\| N-RSAV \|[^\n]*m = 5[^\n]*\d+ collapsed of \d+/s,
  );
});
