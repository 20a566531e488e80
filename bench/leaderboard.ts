// Every method on four PINNs, from the same start and with the same work. The runs go one at a time, and are timed.
import { copyFileSync, existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { writeStored } from "#lib/base/stored-file";
import { lineForEach } from "#lib/compare/report";
import { finalError } from "#lib/compare/seeds";
import { methodName } from "#lib/compare/style";
import { saveFigure, saveTable } from "#lib/display/files";
import { formatValue, type Row, tableOf, toMarkdown } from "#lib/display/table";
import type { Method } from "#lib/index";
import { comparisonFigure, comparisonTable, pairedTable } from "#lib/kit";
import { median } from "#lib/numerics/vector";
import { ROWS_IN_BRIEF } from "#lib/runs/history";
import { runAll } from "#lib/runs/perform";
import type { Run } from "#lib/runs/run";
import { halveUntilStable } from "#lib/runs/stable-step";
import { type RunSummary, STUDY } from "#lib/runs/store/formats";
import { STUDY_ENDING } from "#lib/runs/study";
import { writeChecksums } from "#lib/runs/verify/verify";
import { ENTRANTS, FOLDERS, requestOf, tunedMethods } from "./leaderboard-tuning";
import { THREADS } from "./timing";

const SEEDS = [0, 1, 2, 3, 4];

/** Of a history, beside its first ones, which `verify` replays. */
const ROWS = 20;

function thinned(
  { spec, environments, result: { x: _x, best: _best, history, ...totals } }: Run,
  index: number,
): RunSummary {
  const stretchOf = (k: number): number => Math.ceil((ROWS * history[k].iteration) / totals.iterations);
  const isKept = (k: number): boolean =>
    k < (index === 0 ? ROWS_IN_BRIEF : 1) || k === history.length - 1 || stretchOf(k) < stretchOf(k + 1);
  return { spec, environments, result: { ...totals, history: history.filter((_, k) => isKept(k)) } };
}

/** The last attempt of each method on each seed. */
async function runsOn(problem: string, methods: Method[]): Promise<Run[]> {
  // Seed by seed, so that a slow spell of the machine falls on all.
  const requests = SEEDS.flatMap((seed) => methods.map((method) => requestOf(problem, method, seed)));
  const options = { out: FOLDERS.out, engine: "native", threads: THREADS } as const;
  const { runs, attempts } = await halveUntilStable(requests, (round) =>
    runAll(round, { ...options, ...lineForEach() }),
  );
  writeStored(join(FOLDERS.studies, problem + STUDY_ENDING), STUDY, { runs: attempts.map(thinned) });
  return runs;
}

async function publish(problem: string, methods: Method[], runs: Run[]): Promise<void> {
  const name = `leaderboard/${problem}`;
  await saveFigure(
    "figures",
    name,
    comparisonFigure(runs, `Ours: ${problem}`, { against: ["work", "seconds"], bands: false }),
  );
  const paired = pairedTable(runs);
  const rows = comparisonTable(runs).map(({ seeds: _seeds, f: _f, MSE: _mse, ...row }, k): Row => {
    const { tuned } = ENTRANTS[k];
    const against = paired[k - 1];
    const [ratio, low, high] = [against?.ratio, against?.low, against?.high].map(formatValue);
    return {
      ...row,
      tuned: tuned ? `${tuned.name} = ${methods[k].settings[tuned.name]}` : "",
      "error over AN-RSAV's (95%)": against ? `${ratio} (${low} to ${high}): ${against.verdict}` : "",
    };
  });
  saveTable("figures", name, tableOf(rows));
}

export async function benchLeaderboard(): Promise<string> {
  mkdirSync(FOLDERS.studies, { recursive: true });
  const chosen = await tunedMethods();
  const [made, published] = [FOLDERS.out, FOLDERS.studies].map((folder) => join(folder, `tuning${STUDY_ENDING}`));
  if (existsSync(made)) copyFileSync(made, published);

  const rows = ENTRANTS.map(({ make }): Row => ({ method: methodName(make(1).name) }));
  for (const [problem, methods] of chosen) {
    const runs = await runsOn(problem, methods);
    await publish(problem, methods, runs);
    for (const [k, { name }] of methods.entries()) {
      const own = runs.filter(({ spec }) => spec.method.name === name);
      const error = median(own.map((run) => finalError(run, "relativeL2")));
      rows[k][problem] = `${error.toExponential(1)} in ${median(own.map(({ result }) => result.seconds)).toFixed(0)} s`;
    }
  }
  writeChecksums("data");
  return toMarkdown(tableOf(rows));
}
