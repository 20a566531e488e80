// Does a solution's check tell wrong answers from right ones, how well does it estimate their errors, and what does it cost?
import { tableOf, toMarkdown } from "#lib/display/table";
import { median } from "#lib/numerics/vector";
import type { Pde } from "#lib/pde/types";
import { loadDefinition } from "#lib/problems/catalog";
import { type TrainRequest, train } from "#lib/solve/train";
import { CHECK_PROBLEMS } from "./check-problems";
import { THREADS } from "./timing";
import { UNSEEN } from "./unseen-problems";

type Budget = Omit<TrainRequest, "problem">;

const BUDGETS: Budget[] = [{ seconds: 30 }, { iterations: 40 }, { iterations: 12 }];

/** Nothing is scaled then, so it is only for the check's own problems, most of which are near 1. */
const BY_BROYDEN: Budget = { warmup: 300, iterations: 300 };

const BANDS: [name: string, least: number, most: number][] = [
  ["below 1e-4", 0, 1e-4],
  ["1e-4 to 1e-3", 1e-4, 1e-3],
  ["1e-3 to 5%", 1e-3, 0.05],
  ["above 5%", 0.05, Infinity],
];

interface Outcome {
  error: number;
  estimate: number;
  isFlagged: boolean;
  /** The time of the checks over the rest. Each attempt's is taken to be as long as the last. */
  cost: number;
}

async function outcomeOf(problem: Pde, budget: Budget): Promise<Outcome> {
  const [began, ends] = [performance.now(), [] as number[]];
  const options = { threads: THREADS, onRun: () => ends.push(performance.now()) };
  const { run, diagnosis } = await train(loadDefinition(problem), { problem, ...budget }, options);
  const checking = ends.length * (performance.now() - ends[ends.length - 1]);
  return {
    error: run.result.history.at(-1)?.metrics?.relativeL2 ?? Number.NaN,
    estimate: diagnosis?.check.estimatedError ?? Number.NaN,
    isFlagged: !diagnosis?.check.ok,
    cost: checking / (performance.now() - began - checking),
  };
}

const isClose = ({ error, estimate }: Outcome): boolean => Math.abs(Math.log10(estimate / error)) <= 1;

export async function benchCheck(): Promise<string> {
  const problems: [string, Pde, Budget[]][] = [
    ...Object.entries(CHECK_PROBLEMS).map(([name, pde]): [string, Pde, Budget[]] => [
      name,
      pde,
      [...BUDGETS, BY_BROYDEN],
    ]),
    ...Object.entries(UNSEEN).map(([name, define]): [string, Pde, Budget[]] => [name, define(), BUDGETS]),
  ];
  const [outcomes, costs]: [Outcome[], number[]] = [[], []];
  for (const [name, problem, budgets] of problems) {
    for (const budget of budgets) {
      const outcome = await outcomeOf(problem, budget);
      console.error(JSON.stringify({ name, budget, ...outcome }));
      outcomes.push(outcome);
      if (budget === BUDGETS[0]) costs.push(100 * outcome.cost);
    }
  }
  const rows = [...BANDS, ["all", 0, Infinity] as const].map(([band, least, most]) => {
    const within = outcomes.filter(({ error }) => error >= least && error < most);
    return {
      "true relative L2 error": band,
      runs: within.length,
      flagged: within.filter((run) => run.isFlagged).length,
      "estimated within a factor of ten": within.filter(isClose).length,
    };
  });
  const [typical, most] = [median(costs), Math.max(...costs)].map(Math.round);
  return `${toMarkdown(tableOf(rows))}\nThe check adds ${typical}% to the time of a solve with the first budget (the median), and ${most}% at most.`;
}
