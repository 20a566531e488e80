import { execFile } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Matrix } from "ml-matrix";
import { onTestFinished, vi } from "vitest";
import { seededRandom } from "../dist/base/random";

export const root = join(__dirname, "..");

/** Loads a file as the library itself does. An import of it would be a second copy. */
export const native = createRequire(__filename);

/** Windows has no `sh`, no modes of files, and no signal that a process can catch from another. */
export const isUnix = process.platform !== "win32";

export const fixture = (...parts) => join(__dirname, "fixtures", ...parts);

/** For fast-check, so that a failure repeats. */
export const seeded = { seed: 1, numRuns: 60 };

export const normals = (length, seed) => Float64Array.from({ length }, seededRandom(seed, "test").normal);

export const randomMatrix = (rows, columns, seed) =>
  Matrix.from1DArray(rows, columns, [...normals(rows * columns, seed)]);

export function positiveMatrix(size, rank, seed) {
  const factor = randomMatrix(size, rank, seed);
  return factor.mmul(factor.transpose());
}

export const times = (matrix, v) => Float64Array.from(matrix.mmul(Matrix.columnVector([...v])).to1DArray());

export const inner = (a, b) => a.reduce((sum, ai, i) => sum + ai * b[i], 0);

export const distance = (a, b) => Math.hypot(...Array.from(a, (ai, i) => ai - b[i]));

/** ½·xᵀHx */
export const bowl = (hessian) => ({
  valueAndGradient: (x) => ({ value: inner(x, times(hessian, x)) / 2, gradient: times(hessian, x) }),
  hessianVector: (_x, v) => times(hessian, v),
});

/** Σ aᵢ·(xᵢ − centre)², where the aᵢ rise geometrically from 1 to `condition`. */
export const stretchedBowl = (size, condition, centre = 0) => ({
  valueAndGradient(x) {
    const gradient = x.map((xi, i) => 2 * condition ** (i / (size - 1)) * (xi - centre));
    return { value: gradient.reduce((sum, entry, i) => sum + (entry * (x[i] - centre)) / 2, centre), gradient };
  },
});

/** It keeps the number of its `calls`, and gives it to `onCall`. */
export const counted = (objective, onCall = (_calls) => {}) => ({
  calls: 0,
  valueAndGradient(x) {
    onCall(++this.calls);
    return objective.valueAndGradient(x);
  },
});

export const rosenbrock = (factor = 1) => ({
  valueAndGradient: ([x, y]) => ({
    value: factor * ((1 - x) ** 2 + 100 * (y - x * x) ** 2),
    gradient: [factor * (2 * (x - 1) - 400 * x * (y - x * x)), factor * 200 * (y - x * x)],
  }),
});

export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), "nrsav test "));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Never rejects. The promise's `child` is the process. */
export function execute(command, args, options = {}) {
  let child = null;
  const finished = new Promise((resolve) => {
    child = execFile(command, args, options, (error, stdout, stderr) =>
      resolve({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    );
  });
  return Object.assign(finished, { child });
}

/** Holds back the process's warnings until the test ends. */
export function spyOnWarnings() {
  const spy = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
  onTestFinished(() => spy.mockRestore());
  return spy;
}

/** Without a `cwd`, its runs/ lies in a folder of its own, where no other call finds it. */
export function nrsav(args, options = {}) {
  const project = options.cwd ? undefined : mkdtempSync(join(tmpdir(), "nrsav project "));
  const env = { ...(project && { NRSAV_OUT: project }), ...(options.env ?? process.env) };
  const running = execute(process.execPath, [join(root, "bin", "nrsav.js"), ...args], { ...options, env });
  if (project) running.then(() => rmSync(project, { recursive: true, force: true }));
  return running;
}

/** A signal that stops a run within so many steps, however fast it is. */
export function stoppingAfter(steps) {
  let looks = 0;
  return Object.defineProperty(new AbortController().signal, "aborted", { get: () => ++looks > steps });
}

export const TINY_BURGERS = { hiddenLayers: 2, width: 5, collocationPoints: 40 };
export const TINY_FLAGS = ["--hidden-layers", "2", "--width", "5", "--collocation-points", "40"];

export const withoutTimes = ({ result }) => ({
  ...result,
  seconds: 0,
  examination: result.examination && { ...result.examination, seconds: 0 },
  history: result.history.map((row) => ({ ...row, seconds: 0 })),
});
