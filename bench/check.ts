// Does a solution's check tell wrong answers from right ones, and what does it cost?
import { ssBroyden } from "nrsav";
import { tableOf, toMarkdown } from "#lib/display/table";
import { median } from "#lib/numerics/vector";
import { runOne } from "#lib/runs/perform";
import { checkOf } from "#lib/runs/summary/outcome";
import { CHECK_PROBLEMS } from "./check-problems";

const BUDGETS = [
  { warmup: 3000, iterations: 5000 },
  { warmup: 300, iterations: 300 },
  { warmup: 100, iterations: 50 },
  { warmup: 300, iterations: 1000, settings: { collocationPoints: 20 } },
  { warmup: 300, iterations: 1000, settings: { hiddenLayers: 1, width: 4 } },
];

const BANDS: [name: string, least: number, most: number][] = [
  ["below 1e-4", 0, 1e-4],
  ["1e-4 to 1e-3", 1e-4, 1e-3],
  ["1e-3 to 5%", 1e-3, 0.05],
  ["above 5%", 0.05, Infinity],
];

export async function benchCheck(): Promise<string> {
  const outcomes: { error: number; isFlagged: boolean }[] = [];
  const costs: number[] = [];
  for (const [name, problem] of Object.entries(CHECK_PROBLEMS)) {
    for (const budget of BUDGETS) {
      const began = performance.now();
      const run = await runOne({ problem, method: ssBroyden(), ...budget });
      const trained = performance.now();
      const isFlagged = checkOf(run)?.ok === false;
      if (budget === BUDGETS[0]) costs.push((100 * (performance.now() - trained)) / (performance.now() - began));
      const error = run.result.history.at(-1)?.metrics?.relativeL2 ?? Number.NaN;
      console.error(`${name}, ${JSON.stringify(budget)}: ${error.toExponential(1)}${isFlagged ? ", flagged" : ""}`);
      outcomes.push({ error, isFlagged });
    }
  }
  const rows = BANDS.map(([band, least, most]) => {
    const within = outcomes.filter(({ error }) => error >= least && error < most);
    return {
      "true relative L2 error": band,
      runs: within.length,
      flagged: within.filter((run) => run.isFlagged).length,
    };
  });
  const [typical, most] = [median(costs), Math.max(...costs)].map((cost) => cost.toFixed(1));
  return `${toMarkdown(tableOf(rows))}\nThe check takes ${typical}% of the time of a default solve (the median), and ${most}% at most.`;
}
