// Users' files and users' time: what is not replaced, what is saved, and what is refused at once.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import MarkdownIt from "markdown-it";
import { definePde, lbfgs, minimize, solve } from "nrsav";
import { showTable } from "nrsav/kit";
import { expect, test } from "vitest";
import { readStored } from "../../dist/base/stored-file";
import { tableOf, toMarkdown } from "../../dist/display/table";
import { CHECKPOINT } from "../../dist/runs/store/formats";
import { execute, isUnix, nrsav, root, rosenbrock, temporaryFolder } from "../support";

const DECAY = `{ domain: { t: [0, 1] }, residual: ({ u, u_t }) => u_t + u, points: 50,
  conditions: { start: { at: { t: 0 }, u: 1 } }, network: { hiddenLayers: 1, width: 4 } }`;
const decay = {
  domain: { t: [0, 1] },
  residual: ({ u, u_t }) => u_t + u,
  conditions: { start: { at: { t: 0 }, u: 1 } },
  network: { hiddenLayers: 2, width: 8 },
};

function project(files = {}) {
  const cwd = temporaryFolder();
  const all = {
    "decay.ts": `import { definePde } from "nrsav"; export default definePde(${DECAY});`,
    "decay.jsonc": '{ "problems": "./decay.ts", "methods": "gn-rsav", "iterations": 2 }',
    ...files,
  };
  for (const [name, text] of Object.entries(all)) {
    mkdirSync(join(cwd, name, ".."), { recursive: true });
    writeFileSync(join(cwd, name), text);
  }
  return cwd;
}

const RUN = ["run", "decay.ts", "--iterations", "2", "--out", "runs", "--allow-failure"];

test.each([
  ["decay.csv", ["sweep", "decay.jsonc", "--out", "."]],
  ["plots/solution.png", [...RUN, "--figures", "plots"]],
  ["plots/residual.svg", [...RUN, "--figures", "plots"]],
  ["figures/table1.csv", ["reproduce"]],
])("a user's %s is kept, and nothing is computed", async (file, args) => {
  const cwd = project({ [file]: "mine" });
  const before = readdirSync(cwd);
  expect(await nrsav(args, { cwd })).toMatchObject({ code: 2, stderr: expect.stringMatching(/did not write it/) });
  expect([readFileSync(join(cwd, file), "utf8"), readdirSync(cwd)]).toEqual(["mine", before]);
});

test("a command does replace its own files, and one that the user names", async () => {
  const cwd = project({ "model.json": "mine" });
  for (const _ of [1, 2]) {
    expect(await nrsav([...RUN, "--figures", "plots", "--save", "model.json"], { cwd })).toMatchObject({ code: 0 });
    expect(await nrsav(["sweep", "decay.jsonc", "--processes", "1"], { cwd })).toMatchObject({ code: 0 });
  }
  expect(readFileSync(join(cwd, "model.json"), "utf8")).toMatch(/nrsav-model/);
});

test.each([
  ["--save", ".", /names a folder/],
  ["--save", "decay.ts/model.json", /is no folder/],
  ["--figures", "decay.ts", /is no folder/],
])("%s %s is refused before any training", async (flag, place, message) => {
  const cwd = project();
  expect(await nrsav([...RUN, flag, place], { cwd })).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(message),
  });
  expect(readdirSync(cwd)).not.toContain("runs");
});

test.runIf(isUnix)("Ctrl-C ends a script as usual, with a checkpoint of that very iteration", async () => {
  const out = temporaryFolder();
  const source = `const { definePde, solve, adam } = require("nrsav");
    let isSent = false;
    function onProgress({ iteration }) {
      console.log(iteration);
      if (!isSent) process.kill(process.pid, "SIGINT");
      isSent = true;
    }
    solve(definePde(${DECAY}), { method: adam(), iterations: 1e9, out: process.argv[1], onProgress });`;
  const { code, stdout } = await execute(process.execPath, ["-e", source, out], { cwd: root });
  const { snapshot } = readStored(join(out, readdirSync(out)[0]), CHECKPOINT);
  expect([code, snapshot.iteration]).toEqual(["SIGINT", Number(stdout.trim().split("\n").at(-1))]);
  expect(snapshot.iteration).toBeGreaterThan(0);
});

test("the set-up of very many points reports its progress, and counts against seconds", async () => {
  const seen = [];
  const solving = solve(definePde({ ...decay, points: 1e7 }), { seconds: 1e-3, onProgress: (now) => seen.push(now) });
  await expect(solving).rejects.toThrow(/^Setting up so many points took all of the 0.001 seconds/);
  expect(seen).toEqual([expect.objectContaining({ iteration: 0, value: Number.NaN })]);
});

test("a table's name stays inside figures/, and its cells stay text", () => {
  for (const name of ["../README", "a/../../b", join(temporaryFolder(), "table"), "."])
    expect(() => showTable([{ a: 1 }], name)).toThrow(/not that of a file in figures/);
  const markdown = new MarkdownIt({ html: true });
  const cells = ["<img src=x>", "[a](b)", "![a](b)", "*a* _b_ `c` ~~d~~", "a | b \\| c", "&amp;", "u_x < 1", "a\\"];
  const tokens = markdown.parse(toMarkdown(tableOf([...cells, "two\nlines"].map((cell) => ({ cell })))), {});
  const read = tokens
    .filter(({ type }) => type === "inline")
    .map(({ children }) => children.map((c) => [c.type, c.content]));
  expect(read).toEqual(["cell", ...cells, "two lines"].map((cell) => [["text", cell]]));
});

test.each([
  [{ residual: ({ t, u, u_t }) => u_t + u(t - 1) }, /Delays are not supported/],
  [{ residual: ({ u_delayed, u_t }) => u_t + u_delayed }, /Delays are not supported/],
  [{ history: () => 1 }, /Delays are not supported/],
  [{ residual: ({ u, u_alpha }) => u_alpha + u }, /Fractional derivatives are not supported/],
  [{ residual: ({ u, u_t, integral }) => u_t + integral(u) }, /helper field/],
  [{ conditions: { mass: { integral: 1 } } }, /helper field/],
  [{ domain: { t: [0, Number.POSITIVE_INFINITY] } }, /Infinite domains are not supported/],
  [{ unknowns: { k: { guess: 1, min: 0 } } }, /Bounds on parameters are not supported/],
  [{ batchSize: 32 }, /Random batches are not supported/],
])("what is out of scope says so: %#", (change, message) => {
  expect(() => definePde({ ...decay, ...change })).toThrow(message);
});

test("so do minimize and solve", async () => {
  await expect(minimize(rosenbrock(), [0, 0], lbfgs(), { bounds: [] })).rejects.toThrow(/Bounds on parameters/);
  await expect(solve(definePde(decay), { batchSize: 32 })).rejects.toThrow(/Random batches/);
});
