// A study is many runs of which only the outcomes matter. Without their weights, they fit in one small file.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { ENGINES_OF, type EngineChoice } from "../engines/choose";
import { planRun } from "./plan";
import { ROWS_IN_BRIEF } from "./run";
import { type RunRequest, type RunSpec, runName } from "./spec";
import { type RunRecord, type RunSummary, STUDY } from "./store/formats";
import { readStored, writeStored } from "./store/stored-file";

export const STUDY_ENDING = ".study.json";

function summaryOf({ spec, environments, result: { x: _x, best: _best, history, ...totals } }: RunRecord): RunSummary {
  const ends = history.filter((_, k) => k < ROWS_IN_BRIEF || k === history.length - 1);
  return { spec, environments, result: { ...totals, history: ends } };
}

export const readStudy = (folder: string, name: string): RunSummary[] =>
  readStored(join(folder, name + STUDY_ENDING), STUDY).runs;

const listStudies = (folder: string): RunSummary[] =>
  readdirSync(folder)
    .filter((file) => file.endsWith(STUDY_ENDING))
    .flatMap((file) => readStored(join(folder, file), STUDY).runs);

export interface StudyOptions {
  /** A folder of studies to use, which is never written to. */
  recorded: string;
  /** Where the whole study is written, if any of it was not recorded. */
  out: string;
  /** Unless this is "auto", only that engine's runs are used. */
  engine?: EngineChoice;
  /** Whether `obtain` would find this run among the records. */
  isRecorded?(spec: RunSpec): boolean;
  obtain(missing: RunRequest[]): Promise<RunRecord[]>;
}

/** In the order of `requests`. */
export async function obtainStudy(
  name: string,
  requests: RunRequest[],
  { recorded, out, engine = "auto", isRecorded, obtain }: StudyOptions,
): Promise<RunSummary[]> {
  const isOnEngine = ({ environments }: RunSummary): boolean =>
    engine === "auto" || environments.every((place) => ENGINES_OF[engine]?.includes(place.engine));
  const known = new Map(
    listStudies(recorded)
      .filter(isOnEngine)
      .map((run) => [runName(run.spec), run]),
  );
  const isStored = (spec: RunSpec): boolean => known.has(runName(spec)) || !!isRecorded?.(spec);
  const found = await Promise.all(
    requests.map(async (request) => known.get(runName(await planRun(request, { engine }, isStored)))),
  );
  const missing = requests.filter((_, k) => !found[k]);
  const obtained = missing.length > 0 ? await obtain(missing) : [];
  let next = 0;
  const runs = found.map((run) => run ?? summaryOf(obtained[next++]));
  if (missing.length > 0) writeStored(join(out, name + STUDY_ENDING), STUDY, { runs });
  return runs;
}
