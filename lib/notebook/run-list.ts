// What a cell shows of its runs: one line, with each run's description folded under it.
import { basename, dirname } from "node:path";
import { describeRun, lineForEach, planningOn, progressOn } from "../compare/report";
import { groupBy } from "../compare/seeds";
import { notebookOutput } from "../display/notebook";
import { progressLine } from "../display/progress";
import { foldedText, withoutMath } from "../display/table";
import type { PerformOptions } from "../runs/perform";
import type { Run } from "../runs/run";

function sourceOf({ origin, file = "" }: Run): string {
  if (origin !== "recorded") return "computed";
  const folder = basename(dirname(file));
  return `read from ${folder === "untimed" ? "data" : folder}/`;
}

/** "14 runs read from data/, and 1 run computed. Of them, 2 collapsed." */
function summaryOf(runs: Run[]): string {
  const sources = groupBy(runs, sourceOf).map(
    (alike) => `${alike.length} run${alike.length > 1 ? "s" : ""} ${sourceOf(alike[0])}`,
  );
  const failures = ["collapsed", "nonFinite"].flatMap((stop) => {
    const count = runs.filter(({ result }) => result.stop === stop).length;
    return count > 0 ? `${count} ${stop === "collapsed" ? stop : "stopped being finite"}` : [];
  });
  return `${sources.join(", and ")}.${failures.length > 0 ? ` Of them, ${failures.join(" and ")}.` : ""}`;
}

/** Outside a notebook nothing can be folded, so there each run has its own lines. */
export async function withRunList(work: (reporter: PerformOptions) => Promise<Run[]>): Promise<Run[]> {
  const output = notebookOutput();
  if (!output) return work(lineForEach());
  const line = progressLine(undefined, { everyMs: 500, write: (text) => output({ "text/plain": text }) });
  const runs = await work({
    onPlan: planningOn(line),
    onProgress: (progress, spec) => progressOn(line, progress, spec),
    onRun: (_, done, total) => line.say(`Runs: ${done} of ${total}`),
  });
  if (runs.length === 0) return runs;
  // A time that was measured just now would change the notebook at every rerun.
  const [summary, details] = [summaryOf(runs), runs.map((run) => describeRun(run, run.origin === "recorded"))];
  const html = foldedText(summary, details.join("\n"));
  output({ "text/plain": summary, "text/html": withoutMath(html) }, { nrsav: { details } });
  return runs;
}
