// Who is on the leaderboard, and how each is tuned: one setting, by the same walk, on a seed that is not reported.
import { join } from "node:path";
import { finalError } from "#lib/compare/seeds";
import {
  adam,
  anRsav,
  autoRsav,
  gnRsav,
  lbfgs,
  type Method,
  muon,
  nRsav,
  nysNewtonCg,
  rsav,
  soap,
  ssBroyden,
} from "#lib/index";
import type { RunRequest } from "#lib/runs/spec";
import { hasBlownUp } from "#lib/runs/stable-step";
import type { RunSummary } from "#lib/runs/store/formats";
import { study } from "#lib/runs/study";

/** The paper's, and the three on which Rathore et al. tried NysNewton-CG. */
export const PROBLEMS = ["burgers", "convection", "reaction", "wave"];

/** The studies that are published, and the whole records, from which an interrupted benchmark goes on. */
export const FOLDERS = { studies: join("data", "leaderboard"), out: join("build", "leaderboard") };

const WORK = 10_000;
const TUNING_SEED = 100;
const TRIALS = 5;

export interface Entrant {
  make(value: number): Method;
  /** The setting that is tuned. The walk begins at `first`, and moves by the `factor`. */
  tuned?: { name: string; first: number; factor: number };
}

const stepFrom = (first: number): Entrant["tuned"] => ({ name: "stepSize", first, factor: 3 });

export const ENTRANTS: Entrant[] = [
  { make: (stepSize) => anRsav({ stepSize, rank: 30 }), tuned: stepFrom(0.25) },
  { make: (stepSize) => nRsav({ stepSize, rank: 30 }), tuned: stepFrom(0.25) },
  { make: (stepSize) => rsav({ stepSize }), tuned: stepFrom(1e-3) },
  { make: (stepSize) => adam({ stepSize, decay: 100 }), tuned: stepFrom(1e-3) },
  { make: (stepSize) => soap({ stepSize }), tuned: stepFrom(soap().settings.stepSize as number) },
  { make: (stepSize) => muon({ stepSize }), tuned: stepFrom(muon().settings.stepSize as number) },
  {
    make: (damping) => nysNewtonCg({ damping }),
    tuned: { name: "damping", first: nysNewtonCg().settings.damping as number, factor: 10 },
  },
  { make: (memory) => lbfgs({ memory: Math.round(memory) }), tuned: { name: "memory", first: 100, factor: 2 } },
  { make: (maxRank) => autoRsav({ maxRank: Math.round(maxRank) }), tuned: { name: "maxRank", first: 200, factor: 2 } },
  { make: () => ssBroyden() },
  { make: () => gnRsav() },
];

export const requestOf = (problem: string, method: Method, seed: number): RunRequest => ({
  problem,
  method,
  seed,
  warmup: 3000,
  iterations: WORK,
  until: { work: WORK },
  precision: "float64",
});

interface Walk {
  problem: string;
  entrant: Entrant;
  /** By the power of the factor. */
  errors: Map<number, number>;
}

const valueAt = ({ entrant: { tuned } }: Walk, power: number): number =>
  tuned ? Number((tuned.first * tuned.factor ** power).toPrecision(3)) : Number.NaN;

/** Where all have collapsed, the smallest step is the best. */
const bestOf = ({ errors }: Walk): number =>
  [...errors].sort(([p, a], [q, b]) => (a === b ? p - q : a - b))[0]?.[0] ?? 0;

function nextOf(walk: Walk): number | undefined {
  if (!walk.entrant.tuned || walk.errors.size >= TRIALS) return undefined;
  const best = bestOf(walk);
  // Both sides of the usual value come first, since on a plateau the error falls by chance towards steps that do nothing.
  return [0, -1, 1, best - 1, best + 1].find((power) => !walk.errors.has(power));
}

/** For each problem, each entrant with the setting whose test error was the lowest. */
export async function tunedMethods(): Promise<Map<string, Method[]>> {
  const walks = PROBLEMS.flatMap((problem) =>
    ENTRANTS.map((entrant): Walk => ({ problem, entrant, errors: new Map() })),
  );
  const earlier: RunSummary[] = [];
  for (let round = 1; round <= TRIALS; round++) {
    const open = walks.filter((walk) => nextOf(walk) !== undefined);
    const requests = open.map((walk) =>
      requestOf(walk.problem, walk.entrant.make(valueAt(walk, nextOf(walk) as number)), TUNING_SEED),
    );
    const onRun = (_: unknown, done: number, total: number): void =>
      console.error(`Tuning, round ${round}: ${done} of ${total}`);
    const { runs } = await study("tuning", requests, { ...FOLDERS, engine: "native", brief: true, earlier, onRun });
    earlier.push(...runs);
    for (const [k, walk] of open.entries())
      walk.errors.set(nextOf(walk) as number, hasBlownUp(runs[k]) ? Infinity : finalError(runs[k], "relativeL2"));
  }
  const chosenFor = (problem: string): Method[] =>
    walks.filter((walk) => walk.problem === problem).map((walk) => walk.entrant.make(valueAt(walk, bestOf(walk))));
  return new Map(PROBLEMS.map((problem) => [problem, chosenFor(problem)]));
}
