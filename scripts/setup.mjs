// The set-up of a fresh clone. Each step is skipped while its inputs are unchanged.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fromPackage, isClone, isMain, isWindows, main, project, root, run, runNode, SetupError } from "./process.mjs";

/** Runs `step` unless `stamp` says that it has run on these `inputs`. */
export async function unlessDone(stamp, inputs, step) {
  const hash = createHash("sha256").update(project);
  for (const input of inputs) hash.update(readFileSync(join(root, input)));
  const digest = hash.digest("hex");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === digest) return;
  await step();
  writeFileSync(stamp, digest);
}

export function npm(args) {
  const quiet = [...args, "--no-audit", "--no-fund"];
  const script = process.env.npm_execpath;
  if (script?.endsWith("npm-cli.js")) return runNode([script, ...quiet]);
  // On Windows npm is a batch file, which only a shell can start.
  return isWindows ? run(`npm ${quiet.map((arg) => `"${arg}"`).join(" ")}`, [], { shell: true }) : run("npm", quiet);
}

export const installPackages = () =>
  unlessDone(join(root, "node_modules", ".nrsav-stamp"), ["package-lock.json"], () => npm(["ci", "--include=dev"]));

/** By path, since tslab's own older TypeScript takes the name `tsc`. */
export const TYPESCRIPT = join(root, "node_modules", "typescript", "bin", "tsc");

export const compile = (...args) => runNode([TYPESCRIPT, ...args]);

/** What has been compiled is noted in dist/ itself, so that deleting the folder compiles everything again. */
export const compileLib = () => compile("--incremental", "--tsBuildInfoFile", join(root, "dist", ".tsbuildinfo"));

/** A build blocks its process, so each gets one of its own. The first use of the engine tells of a failure. */
function buildEverySet() {
  const { INSTRUCTION_SETS } = fromPackage("kernel/native/compiler");
  const folders = fromPackage("kernel/native/places").addonFolders();
  const missing = INSTRUCTION_SETS.filter((set) => !folders.some((folder) => existsSync(join(folder, `${set}.node`))));
  const build = (set) => `try { require("./dist/kernel/native/addon").buildAddon("${set}"); } catch {}`;
  return Promise.all(missing.map((set) => runNode(["-e", build(set)], { cwd: root })));
}

/**
 * Builds the native engine now, so that no notebook's output has the notice. Without a compiler the kernel runs on
 * WebAssembly, so only what `needsNative` stops. `everySet` also builds for the processors that this one is not.
 */
export async function setUp({ needsNative = false, everySet = false } = {}) {
  if (isClone) {
    await installPackages();
    await compileLib();
  }
  if (everySet) await buildEverySet();
  const [{ kernelEngine }, { whyNoNativeEngine }] = ["engines/kernel", "kernel/native/addon"].map(fromPackage);
  if (needsNative && whyNoNativeEngine()) throw new SetupError(whyNoNativeEngine());
  kernelEngine();
}

const PYTHON_REMEDY =
  "Install it: `sudo apt install python3 python3-venv` (Debian, Ubuntu), `sudo dnf install python3` (Fedora) or " +
  "`brew install python` (macOS), or from python.org (Windows). PYTHON names another. " +
  "`npx nrsav reproduce` makes the figures without Python.";

const has = (python, modules) =>
  spawnSync(python, ["-c", `import sys, venv, ${modules}; sys.exit(sys.version_info < (3, 11))`]).status === 0;

/** Debian's and Colab's have no ensurepip, so their environments get no pip. Their own pip can fill one all the same. */
export function findPython() {
  const candidates = process.env.PYTHON ? [process.env.PYTHON] : ["python3", "python", ...(isWindows ? ["py"] : [])];
  for (const module of ["ensurepip", "pip"]) {
    const program = candidates.find((name) => has(name, module));
    if (program) return { program, hasEnsurepip: module === "ensurepip" };
  }
  throw new SetupError(
    `Jupyter needs Python 3.11 or later with pip or venv, and none was found (tried ${candidates.join(", ")}).\n${PYTHON_REMEDY}`,
  );
}

/** Makes .venv/NAME from a requirements file, and returns its interpreter. */
export async function pythonEnvironment(name, requirements) {
  const folder = join(project, ".venv", name);
  const python = join(folder, ...(isWindows ? ["Scripts", "python.exe"] : ["bin", "python"]));
  await unlessDone(join(folder, ".nrsav-stamp"), [requirements], async () => {
    const { program, hasEnsurepip } = findPython();
    console.error(`Installing ${requirements} into .venv/${name}…`);
    await run(program, ["-m", "venv", "--clear", ...(hasEnsurepip ? [] : ["--without-pip"]), folder]);
    const [host, ...pip] = hasEnsurepip ? [python, "-m", "pip"] : [program, "-m", "pip", "--python", python];
    await run(host, [...pip, "install", "--quiet", "--disable-pip-version-check", "-r", join(root, requirements)]);
  });
  return python;
}

if (isMain(import.meta.url)) await main(() => setUp({ everySet: true }));
