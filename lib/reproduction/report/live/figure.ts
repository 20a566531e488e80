// The live figure: its markup, and its script with the library's optimizer bundled in.
import { join } from "node:path";
import { build, type Plugin } from "esbuild";
import { seededRandom } from "../../../base/random";
import { quadratic } from "../../../problems/quadratic";
import { headingHtml, type Surroundings } from "../prose";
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

export const liveFigure = (anchorFor: Surroundings["anchorFor"]): string => `<section id="live">
${headingHtml(2, anchorFor("Try it"), "Try it: when does a run collapse?")}
<p>This runs the library's N-RSAV in your browser, on the paper's quadratic in ${DIMENSION} dimensions. Ten directions are
steep. The method estimates the curvature from m random columns of the Hessian, and it promises only that its auxiliary
variable r never rises. At Δt = ${stepSizeAt(START.step)}, lower m to ${collapsingRank()} or less, and r keeps that promise by falling to zero, while f stays
where it is. A larger step needs more columns.</p>
<label>The step size Δt = <output id="step-value"></output><input id="step" type="range" min="-2" max="3" step="0.1" value="${START.step}" autocomplete="off"></label>
<label>The number of columns m = <output id="rank-value"></output><input id="rank" type="range" min="1" max="30" value="${START.rank}" autocomplete="off"></label>
<p id="outcome" aria-live="polite">The figure needs JavaScript.</p>
<div id="panels" class="panels"></div>
</section>`;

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
