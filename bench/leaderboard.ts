// Every method on four PINNs, from the same start and with the same work. The runs go one at a time, and are timed.
import { copyFileSync, existsSync, mkdirSync } from "node:fs";
import { basename, join } from "node:path";
import { lineForEach } from "#lib/compare/report";
import { finalError } from "#lib/compare/seeds";
import { methodName } from "#lib/compare/style";
import { type Caption, captionOf } from "#lib/display/caption";
import { saveFigure, saveTable } from "#lib/display/files";
import { formatValue, type Row, tableOf, toMarkdown } from "#lib/display/table";
import type { Method } from "#lib/index";
import { comparisonFigure, comparisonTable, pairedTable } from "#lib/kit";
import { median } from "#lib/numerics/vector";
import { runAll } from "#lib/runs/perform";
import type { Run } from "#lib/runs/run";
import { warmupOf } from "#lib/runs/spec";
import { halveUntilStable } from "#lib/runs/stable-step";
import { recordsOf } from "#lib/runs/store/store";
import { STUDY_ENDING } from "#lib/runs/study";
import { ENTRANTS, FOLDERS, requestOf, tunedMethods } from "./leaderboard-tuning";
import { type Keeps, writeStudy } from "./studies";
import { THREADS } from "./timing";

const SEEDS = [0, 1, 2, 3, 4];

/** Of a history, evenly spaced. */
const ROWS = 10;

const CAPTION =
  "The test error against work and against time, as the median over the seeds. Lower is better. The steps of Adam, SOAP and Muon decay over the whole budget, so with a smaller one they would fall sooner.";

const endsAStretch: Keeps = (row, next, { result }) =>
  Math.ceil((ROWS * row.iteration) / result.iterations) < Math.ceil((ROWS * next.iteration) / result.iterations);

/** The last attempt of each method on each seed. */
async function runsOn(problem: string, methods: Method[]): Promise<Run[]> {
  // Seed by seed, so that a slow spell of the machine falls on all.
  const requests = SEEDS.flatMap((seed) => methods.map((method) => requestOf(problem, method, seed)));
  const options = { out: FOLDERS.out, engine: "native", threads: THREADS } as const;
  const { runs } = await halveUntilStable(requests, (round) => runAll(round, { ...options, ...lineForEach() }));
  writeStudy(join(FOLDERS.studies, problem), runs, endsAStretch);
  // `verify` replays a study's first run from there.
  const [{ file: warmup }] = recordsOf([FOLDERS.out], warmupOf(runs[0].spec), "native");
  copyFileSync(warmup, join(FOLDERS.studies, basename(warmup)));
  return runs;
}

/** By each other method's label. */
function ratiosOver(baseline: string, runs: Run[]): Map<string, string> {
  return new Map(
    pairedTable(runs, { baseline }).map(({ method, ratio, low, high, verdict }) => [
      method,
      `${formatValue(ratio)} (${formatValue(low)} to ${formatValue(high)}): ${verdict}`,
    ]),
  );
}

async function publish(problem: string, methods: Method[], runs: Run[]): Promise<void> {
  const name = `leaderboard/${problem}`;
  const figure = comparisonFigure(runs, `Ours: the leaderboard on ${problem}`, {
    against: ["work", "seconds"],
    bands: false,
  });
  await saveFigure("figures", name, figure, { ...(captionOf(figure) as Caption), text: CAPTION });
  const table = comparisonTable(runs);
  const [overPapers, overBroyden] = ["an-rsav", "ss-broyden"].map((baseline) =>
    ratiosOver(String(table[methods.findIndex(({ name }) => name === baseline)].method), runs),
  );
  const rows = table.map(({ seeds: _seeds, f: _f, MSE: _mse, ...row }, k): Row => {
    const { tuned } = ENTRANTS[k];
    return {
      ...row,
      tuned: tuned ? `${tuned.name} = ${methods[k].settings[tuned.name]}` : "",
      "error over AN-RSAV's (95%)": overPapers.get(String(row.method)) ?? "",
      "error over Broyden's (95%)": overBroyden.get(String(row.method)) ?? "",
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
  return toMarkdown(tableOf(rows));
}
