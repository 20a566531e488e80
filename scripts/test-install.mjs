// npm run test:install: installs the last commit as a user would, outside the clone, and tries what the manual promises.
// Everything happens under a path with spaces and accents. Started as root, it drops to the user "nobody".
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { chmodSync, existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import { main, root, SetupError } from "./process.mjs";
import { npm as npmHere, setUp } from "./setup.mjs";

const NOBODY = 65534;
const OTHER_NODES = [22, 24];

const base = mkdtempSync(join(tmpdir(), "nrsav élève "));
const isRoot = process.getuid?.() === 0;
const user = isRoot ? { uid: NOBODY, gid: NOBODY } : {};

/** Not what `npm run` has added, which would point npm at the clone and at root's own files. */
const environment = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^npm_/i.test(name)));
if (isRoot) {
  environment.HOME = base;
  environment.PATH = environment.PATH.split(delimiter)
    .filter((folder) => !folder.startsWith(process.env.HOME))
    .join(delimiter);
}

function run(cwd, command, args, env = {}) {
  const result = spawnSync(command, args, { cwd, encoding: "utf8", env: { ...environment, ...env }, ...user });
  assert.equal(result.status, 0, `${args.join(" ")}\n${result.error ?? ""}${result.stdout}${result.stderr}`);
  return result;
}

const npm = (cwd, args, env) => run(cwd, process.execPath, [process.env.npm_execpath, ...args], env);
const nrsav = (cwd, args, node = process.execPath) =>
  run(cwd, node, [join("node_modules", "nrsav", "bin", "nrsav.js"), ...args]);

function install(name, args, env) {
  console.log(`Installing ${name}…`);
  const folder = join(base, name);
  mkdirSync(folder);
  chmodSync(folder, 0o777);
  npm(folder, ["install", "--prefix", ".", "--no-audit", "--no-fund", ...args], env);
  return folder;
}

const USE = `
const pde = nrsav.definePde({
  domain: { t: [0, 1] },
  residual: ({ u, u_t }) => u_t + rate * u,
  conditions: { start: { at: { t: 0 }, u: 1 } },
  network: { hiddenLayers: 1, width: 4 },
  points: 20,
});
// @ts-expect-error The types are real.
export const misuse = () => nrsav.anRsav({ stepSize: "large" });
nrsav.solve(pde, { warmup: 0, iterations: 100 }).then(({ at }) => console.log(at({ t: 1 }).u.toFixed(2), typeof kit.plotSolution));
`;
const PROGRAMS = {
  "use.mts": `import * as nrsav from "nrsav";\nimport * as kit from "nrsav/kit";\nconst rate = 2;${USE}`,
  "use.cts": `import nrsav = require("nrsav");\nimport kit = require("nrsav/kit");\nconst rate = 2;${USE}`,
};

function checkLibrary(folder, nodes = [process.execPath]) {
  for (const [name, source] of Object.entries(PROGRAMS)) writeFileSync(join(folder, name), source);
  const strictly = ["--strict", "--module", "node16", "--target", "es2022"];
  run(folder, process.execPath, [
    join("node_modules", "typescript", "bin", "tsc"),
    ...strictly,
    ...Object.keys(PROGRAMS),
  ]);
  for (const node of nodes) {
    for (const file of ["use.mjs", "use.cjs"]) assert.equal(run(folder, node, [file]).stdout, "0.14 function\n");
  }
}

function checkReproduce(folder, node) {
  nrsav(folder, ["reproduce", "--small"], node);
  const written = readdirSync(join(folder, "runs", "small", "figures"));
  for (const name of ["figure1.png", "figure2.svg", "figure3-stable.png", "figure4-stable.png", "table1.tex"]) {
    assert.ok(written.includes(name), name);
  }
  rmSync(join(folder, "runs"), { recursive: true });
}

const TINY_RUN = ["run", "poisson", "--width", "4", "--warmup", "2", "--iterations", "2", "--json"];
const engineOf = (folder) => JSON.parse(nrsav(folder, TINY_RUN).stdout).engine;

const CASES = {
  archive(archive) {
    const folder = install("archive", [
      archive,
      ...OTHER_NODES.map((major) => `node${major}@npm:node@${major}`),
      "--no-bin-links",
    ]);
    const others = OTHER_NODES.map((major) => join(folder, "node_modules", `node${major}`, "bin", "node"));
    for (const [k, node] of others.entries())
      assert.match(run(folder, node, ["-v"]).stdout, new RegExp(`^v${OTHER_NODES[k]}`));
    assert.equal(engineOf(folder), "native");
    checkLibrary(folder, [process.execPath, ...others]);
    assert.ok(JSON.parse(nrsav(folder, ["claims", "--json"]).stdout).length >= 15);
    for (const node of [process.execPath, ...others]) {
      checkReproduce(folder, node);
      // A committed record of a shipped PDE is found only if its fingerprint is the same in this Node.
      const found = 'require("nrsav/kit").run({ problem: "wave", method: require("nrsav").adam(), iterations: 3000 })';
      assert.match(run(folder, node, ["-e", found]).stderr, /From the record/);
    }
  },
  git() {
    const copy = join(base, "copy.git");
    spawnSync("git", ["clone", "--quiet", "--bare", "--no-hardlinks", root, copy], { stdio: "inherit" });
    if (isRoot) spawnSync("chown", ["-R", `${NOBODY}:${NOBODY}`, copy]);
    const folder = install("git", [`git+${pathToFileURL(copy)}`]);
    assert.equal(engineOf(folder), "native");
    checkLibrary(folder);
    checkReproduce(folder);
  },
  "no-compiler"(archive) {
    const folder = install("no compiler", [archive], { CXX: "no-such-compiler" });
    assert.match(nrsav(folder, TINY_RUN).stderr, /TensorFlow.js on wasm.*Install a C\+\+17 compiler/);
    checkLibrary(folder);
  },
  "ignore-scripts"(archive) {
    const folder = install("no scripts", [archive, "--ignore-scripts"]);
    assert.equal(engineOf(folder), "tfjs");
    npm(folder, ["rebuild", "nrsav"]);
    assert.equal(engineOf(folder), "native");
  },
  init(archive) {
    const folder = install("first", [archive, "--ignore-scripts"]);
    const project = join(base, "mes cahiers");
    npm(folder, ["exec", "--no", "--", "nrsav", "init", project]);
    npm(project, ["start", "--", "5"], { NRSAV_SMALL: "1" });
    assert.ok(existsSync(join(project, "figures", "fisher-solution.png")));
  },
};

await main(async () => {
  const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(CASES);
  try {
    const unknown = chosen.find((name) => !Object.hasOwn(CASES, name));
    if (unknown) throw new SetupError(`Unknown case "${unknown}". The cases are ${Object.keys(CASES).join(", ")}.`);
    if (!process.env.npm_execpath) throw new SetupError("Run this as `npm run test:install`.");
    chmodSync(base, 0o777);
    await setUp();
    await npmHere(["pack", "--loglevel=error", "--pack-destination", base]);
    const archive = join(base, readdirSync(base)[0]);
    for (const name of chosen) {
      CASES[name](archive);
      console.log(`ok  ${name}`);
    }
  } finally {
    rmSync(base, { recursive: true, force: true });
  }
});
