// npm run test:install [-- CASE… NPM…]: installs the last commit as a user would, with the manual's commands, on each
// version of npm, and tries what the manual promises.
import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { newUser } from "./new-user.mjs";
import { isWindows, main, root, SetupError } from "./process.mjs";

/** Each npm, with a Node that it supports. */
const NODE_OF = { 10: 20, 11: 22, 12: 24 };

/** As the manual prints them. */
const COMMANDS = {
  start: "npm start",
  pack: "npm pack",
  archive: "npm install path/to/nrsav-0.2.0.tgz",
  git: "npm install --allow-git=root git+URL",
  run: "npx nrsav run ./my-problem.ts",
  init: "npx nrsav init DIR",
};

const NATIVE = isWindows ? "wasm" : "native";
const NO_COMPILER = { CXX: "no-such-compiler" };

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

const PROBLEM = `import { definePde } from "nrsav";
export default definePde({
  domain: { t: [0, 1] },
  residual: ({ u, u_t }) => u_t + u,
  conditions: { start: { at: { t: 0 }, u: 1 } },
  network: { hiddenLayers: 1, width: 4 },
  points: 20,
});
`;

function checkLibrary(shell) {
  for (const [name, source] of Object.entries(PROGRAMS)) writeFileSync(join(shell.folder, name), source);
  shell.run(`npx tsc --strict --module node16 --target es2022 ${Object.keys(PROGRAMS).join(" ")}`);
  for (const file of ["use.mjs", "use.cjs"]) assert.equal(shell.run(`node ${file}`).stdout, "0.14 function\n");
}

const BOWL = `import { defineProblem, differentiate } from "nrsav";
export default defineProblem({
  name: "bowl",
  make: (_, seed) => ({ objective: differentiate((x) => x.reduce((sum, xi) => sum + xi * xi, 0)), start: [1, seed] }),
});
`;

const COMPARE = `import { defineOperator, rsav } from "nrsav";
import { comparisonFigure, loadMethod, runEach, showFigure } from "nrsav/kit";
const operator = defineOperator({ name: "twice", apply: (x, v) => v.map((vi) => 2 * vi) });
const methods = [rsav({ stepSize: 1, operator }), loadMethod("aegd")()];
const runs = await runEach(methods.map((method) => ({ problem: "./bowl.ts", method, iterations: 9 })));
await showFigure(comparisonFigure(runs, "Mine"), "mine.pdf");
console.log(runs.map(({ origin }) => origin).join());
`;

function checkWorkbench(shell) {
  const method = readFileSync(join(shell.folder, "node_modules", "nrsav", "methods", "aegdm.ts"), "utf8");
  const grid = JSON.stringify({ problems: "./bowl.ts", methods: ["./mine.ts", "aegd"], seeds: [0, 1], iterations: 9 });
  const files = {
    "bowl.ts": BOWL,
    "mine.ts": method.replace('"aegdm"', '"mine"'),
    "grid.json": grid,
    "compare.mjs": COMPARE,
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(shell.folder, name), text);
  shell.run("npx nrsav sweep grid.json --out runs/mine");
  assert.match(
    shell.run("npx nrsav verify runs/mine --problem bowl.ts --method mine.ts").stdout,
    /4 of them with a replay/,
  );
  assert.match(shell.run("node compare.mjs").stdout, /computed,computed/);
  // The operator is the program's, and the method is a file's.
  assert.match(shell.run("node compare.mjs").stdout, /computed,recorded/);
  assert.ok(existsSync(join(shell.folder, "figures", "mine.pdf")));
}

/** The manual's first example is the variant with Gaussian probes. */
function checkVariant(shell) {
  const page = readFileSync(join(shell.folder, "node_modules", "nrsav", "docs", "workbench.md"), "utf8");
  const [, example] = page.match(/```js\n(.*?)```/s);
  assert.ok(example.match(/^const gaussian.*?^}\);/ms)[0].split("\n").length < 10);
  writeFileSync(join(shell.folder, "variant.mjs"), example);
  assert.match(shell.run("node variant.mjs").stdout, /^100 1500$/m);
}

function checkReproduce(shell) {
  shell.run("npx nrsav reproduce --small");
  const written = readdirSync(join(shell.folder, "runs", "small", "figures"));
  for (const name of ["figure1.png", "figure2.svg", "figure3-stable.png", "figure4-stable.png", "table1.tex"]) {
    assert.ok(written.includes(name), name);
  }
}

/** Returns the notices. */
function checkRun(shell, engine, env) {
  writeFileSync(join(shell.folder, "my-problem.ts"), PROBLEM);
  const { stdout, stderr } = shell.run(`${COMMANDS.run} --json`, env);
  const answer = JSON.parse(stdout);
  assert.equal(answer.engine, engine, stderr);
  assert.ok(answer.loss < 1e-10, stdout);
  return stderr.split("\n").filter((line) => /^(Building the native|Running on WebAssembly)/.test(line));
}

function checkFirstUse(shell) {
  assert.ok(!existsSync(join(shell.folder, "node_modules", "nrsav", "build")), "The install built something.");
  assert.equal(checkRun(shell, NATIVE).length, isWindows ? 0 : 1);
  assert.deepEqual(checkRun(shell, NATIVE), []);
}

function checkNotebook(shell, env) {
  // At a small size it is a variation.
  const figure = join(shell.folder, "figures", "variations", "pdes", "fisher-solution.png");
  rmSync(figure, { force: true });
  const { stderr } = shell.run(`${COMMANDS.start} -- 5`, { NRSAV_SMALL: "1", NRSAV_OUT: shell.folder, ...env });
  assert.ok(existsSync(figure));
  return stderr;
}

function cloned(user, name) {
  const shell = user.shellIn(name);
  shell.run(`git clone --quiet "${user.repository}" .`);
  return shell;
}

const archives = new Map();

/** Packed in a clone where nothing else has run. */
function withArchive(user, name, flags = "") {
  if (!archives.has(user)) {
    const clone = cloned(user, "packed");
    clone.run(COMMANDS.pack);
    archives.set(user, clone.folder);
  }
  const shell = user.projectIn(name);
  shell.run(
    `${COMMANDS.archive.replace(/path\/to(\S+)/, (_, file) => `"${join(archives.get(user), file)}"`)} ${flags}`,
  );
  return shell;
}

const ON_EVERY_NPM = {
  clone(user) {
    const shell = cloned(user, "clone");
    checkNotebook(shell);
    assert.deepEqual(checkRun(shell, NATIVE), []);
  },
  archive(user) {
    const shell = withArchive(user, "archive");
    checkFirstUse(shell);
    shell.run("npm rebuild nrsav");
    assert.deepEqual(checkRun(shell, NATIVE), []);
    checkLibrary(shell);
    checkWorkbench(shell);
    checkVariant(shell);
    checkReproduce(shell);
    assert.ok(JSON.parse(shell.run("npx nrsav claims --json").stdout).length >= 15);
    // A committed record of a shipped PDE is found only if its fingerprint is the same in this Node.
    const found = 'require("nrsav/kit").run({ problem: "wave", method: require("nrsav").adam(), iterations: 3000 })';
    writeFileSync(join(shell.folder, "found.cjs"), found);
    assert.match(shell.run("node found.cjs").stderr, /From the record/);
  },
  git(user) {
    const shell = user.projectIn("git");
    shell.run(COMMANDS.git.replace("git+URL", `"git+${user.repository}"`));
    checkFirstUse(shell);
    checkLibrary(shell);
  },
  init(user) {
    withArchive(user, "first").run(COMMANDS.init.replace("DIR", "my-notebooks"));
    const shell = user.shellIn(join("first", "my-notebooks"));
    checkNotebook(shell);
    assert.match(readFileSync(join(shell.folder, "report", "index.html"), "utf8"), /id="figure3-printed"><figcaption/);
  },
};

const ON_THE_LAST_NPM = {
  "no-compiler"(user) {
    const shell = withArchive(user, "no compiler", "--ignore-scripts");
    const notices = checkRun(shell, "wasm", NO_COMPILER);
    if (!isWindows) assert.match(notices.join("\n"), /^Running on WebAssembly.*No C\+\+17 compiler.*$/);
    const clone = cloned(user, "clone with no compiler");
    const stderr = checkNotebook(clone, { ...NO_COMPILER, npm_config_ignore_scripts: "true" });
    if (!isWindows) assert.match(stderr, /Running on WebAssembly/);
  },
  "read-only"(user) {
    if (isWindows) return;
    const shell = withArchive(user, "read-only");
    const cache = user.shellIn("cache").folder;
    shell.run("chmod -R a-w node_modules/nrsav");
    try {
      assert.equal(checkRun(shell, "native", { NRSAV_CACHE: cache }).length, 1);
      assert.ok(readdirSync(cache, { recursive: true }).some((name) => name.endsWith(".node")));
    } finally {
      shell.run("chmod -R u+w node_modules/nrsav");
    }
  },
};

const CASES = { ...ON_EVERY_NPM, ...ON_THE_LAST_NPM };

function chosen(words) {
  const [cases, npms] = [CASES, NODE_OF].map(Object.keys);
  const unknown = words.find((word) => ![...cases, ...npms].includes(word));
  if (unknown) {
    throw new SetupError(`Unknown "${unknown}". The cases are ${cases.join(", ")}, and npm is ${npms.join(", ")}.`);
  }
  return [cases, npms].map((all) =>
    all.some((word) => words.includes(word)) ? all.filter((word) => words.includes(word)) : all,
  );
}

await main(async () => {
  const [cases, npms] = chosen(process.argv.slice(2));
  const manual = ["installing", "commands"]
    .map((page) => readFileSync(join(root, "docs", `${page}.md`), "utf8"))
    .join();
  const missing = Object.values(COMMANDS).find((command) => !manual.includes(command));
  if (missing) throw new SetupError(`This test tries \`${missing}\`, which the manual no longer prints.`);
  for (const npm of npms) {
    const user = newUser({ npm, node: NODE_OF[npm] });
    try {
      for (const name of cases.filter((each) => each in ON_EVERY_NPM || npm === npms.at(-1))) {
        CASES[name](user);
        console.log(`ok  ${name}, on npm ${npm} and Node ${NODE_OF[npm]}`);
      }
    } finally {
      user.remove();
    }
  }
});
