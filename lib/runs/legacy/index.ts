// All that the files of the first release need. It named a PDE's runs without the exact fingerprint, wrote some functions
// by other formulas, guarded no step, and had float64 on fewer engines. Nothing else imports this folder's other files.
import { ENGINES_OF, type EngineChoice } from "../../engines/choose";
import type { Engine } from "../../engines/engine";
import type { HistoryRow, Termination } from "../../optimize/types";
import type { Pde } from "../../pde/types";
import { plainProblem } from "../../problems/pde-problem";
import type { Problem } from "../../problems/problem";
import { checkOf } from "../../solve/diagnosis";
import { definitionOf, methodOf, problemOf, type RunSpec, warmupOf, warmupsOf } from "../spec";
import type { Checkpoint } from "../store/formats";
import { type FoundRecord, hasCheckpoint, readCheckpoint, recordsOf } from "../store/store";
import { firstReleaseModelOf } from "./formulas";
import { givesReadings, type Reading } from "./readings";

function oldSpecOf(spec: RunSpec): RunSpec | undefined {
  const { exactFingerprint, ...settings } = spec.problem.settings;
  return exactFingerprint === undefined ? undefined : { ...spec, problem: { ...spec.problem, settings } };
}

/** Whether a run under the old name is of this PDE, and not of one that agrees with it to seven digits. */
function isOfThisPde(spec: RunSpec, folders: string[], last: Reading, history: HistoryRow[]): boolean {
  const pde = definitionOf(spec).pde?.(spec.problem.settings) as Pde;
  if (!givesReadings(pde, spec.seed, spec.precision, last, spec.warmup === 0 ? history[0] : undefined)) return false;
  if (spec.warmup === 0) return true;
  // Only the warm-up knows the first guesses of the unknowns.
  const [stored] = recordsOf(folders, warmupOf(oldSpecOf(spec) as RunSpec), "auto");
  return !stored || oldRecord(folders, warmupOf(spec), "auto") !== undefined;
}

function oldRecord(folders: string[], spec: RunSpec, choice: EngineChoice): FoundRecord | undefined {
  const old = oldSpecOf(spec);
  for (const found of old ? recordsOf(folders, old, choice) : []) {
    const { x, value, history } = found.record.result;
    if (isOfThisPde(spec, folders, { x, value, metrics: history.at(-1)?.metrics }, history)) return found;
  }
  return undefined;
}

/** The first under today's name, or else under the old one. */
export const findRecord = (folders: string[], spec: RunSpec, choice: EngineChoice = "auto"): FoundRecord | undefined =>
  recordsOf(folders, spec, choice).next().value ?? oldRecord(folders, spec, choice);

/** Likewise. One under the old name keeps its old `spec`. */
export function findCheckpoint(folder: string, spec: RunSpec, engine: string): Checkpoint | undefined {
  const [own, old] = [readCheckpoint(folder, spec, engine), oldSpecOf(spec)];
  if (own || !old) return own;
  const found = readCheckpoint(folder, old, engine);
  return found && isOfThisPde(spec, [folder], found.snapshot.point, found.snapshot.history) ? found : undefined;
}

const isUnfinished = (out: string, spec: RunSpec, engines: string[]): boolean =>
  [spec, ...warmupsOf([spec])].some((each) =>
    [each, oldSpecOf(each) ?? each].some((named) => hasCheckpoint(out, named, engines)),
  );

type Place = { out?: string; engine?: EngineChoice };

/** Where a machine's engines lacked float64, a run may have begun in float32, and the same command must resume it. */
export function unfinishedInFloat32(wanted: RunSpec, { out, engine }: Place): RunSpec | undefined {
  if (out === undefined || engine === "native" || wanted.precision === "float32") return undefined;
  const lowered: RunSpec = { ...wanted, precision: "float32" };
  return !methodOf(wanted).needsResiduals && isUnfinished(out, lowered, ENGINES_OF.tfjs) ? lowered : undefined;
}

export const float32Notice = ({ problem }: RunSpec): string =>
  `${problem.name} needs float64, but an unfinished run in float32 is resumed. Its result may be far less accurate, ` +
  "or wrong. Ask for the precision float64 to start again.";

/** `solve` had no automatic policy, and the same call must still resume its `plain` run, or find it if it was good. */
export function isUnderWay(plain: RunSpec, out: string, engine: EngineChoice = "auto"): boolean {
  const found = findRecord([out], plain, engine)?.record;
  return found ? checkOf({ ...found, spec: plain })?.ok === true : isUnfinished(out, plain, ENGINES_OF[engine]);
}

/** The problem whose loss a stored run holds. */
export function storedProblemOf(spec: RunSpec, engine: Engine): Problem {
  const [definition, { settings }] = [definitionOf(spec), spec.problem];
  if (!definition.exactFingerprint || settings.exactFingerprint) return problemOf(spec, engine);
  const pde = definition.pde?.(settings) as Pde;
  return plainProblem(pde, firstReleaseModelOf(pde, spec.seed), spec.seed, engine, spec.precision);
}

/** A record does not say whether its steps were guarded, so it may replay either way. */
export const withOldRules = (termination: Termination): Termination => ({ ...termination, allowsLongSteps: true });
