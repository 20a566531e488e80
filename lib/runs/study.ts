// A study is many runs of which only the outcomes matter. Without their weights, they fit in one small file.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { UsageError } from "../base/errors";
import { writeStored } from "../base/stored-file";
import { ROWS_IN_BRIEF } from "./history";
import { isInProgram, type PerformOptions, perform } from "./perform";
import { planRuns } from "./plan";
import { enginesOf, hasNonce, type RunRequest, type RunSpec, runName } from "./spec";
import { type RunRecord, type RunSummary, STUDY } from "./store/formats";
import { readStudy } from "./store/read";
import { COMMITTED_STUDIES } from "./store/workspace";

export const STUDY_ENDING = ".study.json";

function summaryOf({ spec, environments, legs, result }: RunRecord): RunSummary {
  const { x: _x, best: _best, history, ...totals } = result;
  const ends = history.filter((_, k) => k < ROWS_IN_BRIEF || k === history.length - 1);
  return { spec, environments, ...(legs && { legs }), result: { ...totals, history: ends } };
}

/** Without it, the first runs of a few milliseconds would pay for compiling the code of all. */
const rehearsalOf = (spec: RunSpec): RunSpec => ({ ...spec, until: { ...spec.until, seconds: 0.05 } });

/** Only the first run of a study is replayed, so the others can do without their first steps. */
const withBareEnds = (run: RunSummary, k: number): RunSummary =>
  k === 0
    ? run
    : {
        ...run,
        result: {
          ...run.result,
          history: run.result.history.filter((_, at, all) => at === 0 || at === all.length - 1),
        },
      };

export const shippedStudy = (name: string): RunSummary[] => readStudy(join(COMMITTED_STUDIES, name + STUDY_ENDING));

const listStudies = (folder: string): RunSummary[] =>
  readdirSync(folder)
    .filter((file) => file.endsWith(STUDY_ENDING))
    .flatMap((file) => readStudy(join(folder, file)));

export interface StudyOptions extends PerformOptions {
  /** A folder of studies to use, which is never written to. */
  studies: string;
  /** Whether those serve that were made on another engine than the one asked for. */
  fromAnyEngine?: boolean;
  /** Whether the runs go one at a time, so that their seconds mean something. */
  timed?: boolean;
  /** Runs that it has given before, and that come first in it again. */
  earlier?: RunSummary[];
  /** Where the whole study is written, if any of it was not in `studies`. */
  out: string;
}

/** The outcomes in the order of `requests`, and how many of them `studies` lacked. It throws if aborted. */
export async function study(
  name: string,
  requests: RunRequest[],
  options: StudyOptions,
): Promise<{ runs: RunSummary[]; missing: number }> {
  if (/[/\\]/.test(name)) throw new UsageError(`The name "${name}" names a file in runs/, so it cannot hold a slash.`);
  const { studies, out, engine = "auto", fromAnyEngine } = options;
  const isOnEngine = ({ spec, environments }: RunSummary): boolean =>
    fromAnyEngine ||
    engine === "auto" ||
    environments.every((place) => enginesOf(spec, engine)?.includes(place.engine));
  const known = new Map(
    listStudies(studies)
      .filter(isOnEngine)
      .map((run) => [runName(run.spec), run]),
  );
  const isKnown = (spec: RunSpec): boolean => known.has(runName(spec));
  const specs = await planRuns(requests, { ...options, isKnown });
  const missing = specs.filter((spec) => !isKnown(spec));
  // A run that can never be found again needs no record of its own.
  const kinds: [RunSpec[], PerformOptions][] = [
    [missing.filter((spec) => !isInProgram(spec)), { share: options.timed ? undefined : "all" }],
    [missing.filter((spec) => isInProgram(spec) && !hasNonce(spec)), {}],
    [missing.filter(hasNonce), { live: true }],
  ];
  for (const [alike, way] of kinds) {
    if (options.timed) await perform(alike.map(rehearsalOf), { engine, signal: options.signal, live: true });
    const made = await perform(alike, { ...options, ...way });
    options.signal?.throwIfAborted();
    for (const run of made) known.set(runName(run.spec), summaryOf(run));
  }
  const runs = specs.map((spec) => ({ ...(known.get(runName(spec)) as RunSummary), spec }));
  const all = [...(options.earlier ?? []), ...runs];
  if (missing.length > 0)
    writeStored(join(out, name + STUDY_ENDING), STUDY, { runs: options.brief ? all.map(withBareEnds) : all });
  return { runs, missing: missing.length };
}
