/// <reference lib="dom" />
// The report's script, which runs in the reader's browser.
import { chartOf } from "./chart";
import { LIVE_ITERATIONS, type LiveProblem, stepSizeAt, traceOf } from "./trace";

/** The bundler puts the numbers here. */
declare const PROBLEM: LiveProblem;

const element = (id: string): HTMLInputElement => document.getElementById(id) as HTMLInputElement;

function redraw(): void {
  const stepSize = stepSizeAt(element("step").valueAsNumber);
  const rank = element("rank").valueAsNumber;
  const { f, r, hasCollapsed } = traceOf(PROBLEM, stepSize, rank);
  const last = f[f.length - 1].toExponential(1);
  element("step-value").textContent = String(stepSize);
  // The slider's own value is the logarithm.
  element("step").setAttribute("aria-valuetext", String(stepSize));
  element("rank-value").textContent = String(rank);
  element("outcome").textContent = hasCollapsed
    ? `The run collapsed after ${f.length - 1} iterations: r fell to zero, and f froze at ${last}.`
    : `After ${LIVE_ITERATIONS} iterations, f = ${last}.`;
  element("panels").innerHTML =
    chartOf("the objective f", f, [-9, 6], "#0072B2") + chartOf("the auxiliary variable r", r, [-9, 3], "#D55E00");
}

for (const id of ["step", "rank"]) element(id).addEventListener("input", redraw);
// After Back, a browser may set the sliders without an event.
addEventListener("pageshow", () => setTimeout(redraw));
redraw();

// Nothing else shows on a phone that a table or a formula goes on to the right.
const scrollers = new ResizeObserver((entries) => {
  for (const { target } of entries) target.classList.toggle("scrolls", target.scrollWidth > target.clientWidth + 1);
});
for (const each of Array.from(document.querySelectorAll(".wide, .katex-display, pre"))) scrollers.observe(each);
