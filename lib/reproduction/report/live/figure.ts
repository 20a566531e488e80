// The live figure: its markup, and its script with the library's optimizer bundled in.
import { join } from "node:path";
import { build, type Plugin } from "esbuild";
import { seededRandom } from "../../../base/random";
import { quadratic } from "../../../problems/quadratic";
import { type LiveProblem, stepSizeAt, traceOf } from "./trace";

/** The paper's has 400, which a phone could not follow as a slider moves. */
const DIMENSION = 100;

export function liveProblem(): LiveProblem {
  const { entries, start } = quadratic(0, { dimension: DIMENSION });
  return { entries: [...entries], start: [...start], random: seededRandom(0, "method").state() };
}

const START = { step: 1.5, rank: 15 };

/** At the first step size, the run collapses with this many columns, and with any fewer. */
export function collapsingRank(): number {
  const problem = liveProblem();
  let rank = 0;
  while (traceOf(problem, stepSizeAt(START.step), rank + 1).hasCollapsed) rank++;
  return rank;
}

export const liveFigure = (): string => `<div id="live">
<p><strong>Try a collapse.</strong> This runs N-RSAV in your browser, on a quadratic function of ${DIMENSION} unknowns with ten steep directions.
Leave the step size at ${stepSizeAt(START.step)}, and lower the number of columns to ${collapsingRank()} or fewer. Then r falls to zero, and f stops falling. A larger step needs more columns.</p>
<label for="step">The step size: <output id="step-value"></output></label><input id="step" aria-label="The step size" type="range" min="-2" max="3" step="0.1" value="${START.step}" autocomplete="off">
<label for="rank">The number of columns: <output id="rank-value"></output></label><input id="rank" aria-label="The number of columns" type="range" min="1" max="30" value="${START.rank}" autocomplete="off">
<p id="outcome" aria-live="polite">The figure needs JavaScript.</p>
<div id="panels" class="panels"></div>
</div>`;

/** Without a kernel, the algebra is plain TypeScript. */
const NO_KERNEL = "export const algebraKernel = () => undefined, defaultThreads = () => 1;";

/** A step needs none of Node's modules, though the files around it import some. */
const WITHOUT_NODE: Plugin = {
  name: "without-node",
  setup(bundler) {
    bundler.onResolve({ filter: /^node:/ }, ({ path }) => ({ path, namespace: "empty" }));
    bundler.onLoad({ filter: /./, namespace: "empty" }, () => ({ contents: "" }));
    bundler.onLoad({ filter: /kernel.choose\.js$/ }, () => ({ contents: NO_KERNEL }));
  },
};

export async function liveScript(): Promise<string> {
  const { outputFiles } = await build({
    entryPoints: [join(__dirname, "page.js")],
    define: { PROBLEM: JSON.stringify(liveProblem()) },
    // Zod would otherwise try to compile code, which the page forbids.
    banner: { js: "globalThis.__zod_globalConfig = { jitless: true };" },
    plugins: [WITHOUT_NODE],
    ...{ bundle: true, minify: true, write: false, logLevel: "silent" },
  });
  return outputFiles[0].text;
}
