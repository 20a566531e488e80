// The time to a relative L2 error of 1e-6 on `burgers-free`, with the Adam stage and the draws of points.
import { type Row, tableOf, toMarkdown } from "#lib/display/table";
import { nativeEngine } from "#lib/engines/kernel";
import { gnRsav, ssBroyden } from "#lib/index";
import { median } from "#lib/numerics/vector";
import { begin, drive } from "#lib/optimize/driver";
import { plainLimits } from "#lib/optimize/termination/limits";
import { runOne } from "#lib/runs/perform";
import { methodOf, problemOf, type RunRequest, specOf, warmupOf } from "#lib/runs/spec";
import { THREADS } from "./timing";

const SEEDS = [0, 1, 2, 3, 4];
const [GOAL, MAX_SECONDS] = [1e-6, 200];

/** `every` gives each about three looks at its error in a second. Broyden's settings were chosen on seeds from 100 up. */
const CONTENDERS = [
  { name: "gnRsav", every: 5, request: { method: gnRsav() } },
  {
    name: "Broyden",
    every: 50,
    request: {
      method: ssBroyden(),
      warmup: 300,
      settings: { setUp: "periodic", width: 10, collocationPoints: 8000, resampleEvery: 500 },
    },
  },
];

async function secondsToGoal(request: RunRequest, every: number): Promise<number> {
  const engine = nativeEngine({ threads: THREADS });
  const spec = specOf(request, engine);
  const adamStage = { ...request, method: methodOf(warmupOf(spec)), warmup: 0, iterations: spec.warmup };
  const warmup = spec.warmup > 0 ? (await runOne(adamStage, { engine: "native", threads: THREADS })).result : undefined;
  const { objective, start, resampling, metrics } = problemOf(spec, engine);
  const run = begin(objective, warmup?.x ?? start, request.method, spec.seed, spec.iterations);
  const controller = new AbortController();
  let reachedAt = Number.POSITIVE_INFINITY;
  function look(x: Float64Array): Record<string, number> {
    const seconds = run.seconds + (warmup?.seconds ?? 0);
    if ((metrics?.(x).relativeL2 ?? Number.NaN) <= GOAL) reachedAt = seconds;
    if (reachedAt === seconds || seconds > MAX_SECONDS) controller.abort();
    return {};
  }
  await drive(objective, request.method, run, {
    iterations: spec.iterations,
    termination: plainLimits({}),
    isRecorded: (iteration) => iteration % every === 0,
    metrics: look,
    resampling,
    signal: controller.signal,
  });
  return reachedAt;
}

export async function benchRace(): Promise<string> {
  const seconds = CONTENDERS.map((): number[] => []);
  for (const seed of SEEDS) {
    for (const [k, { name, every, request }] of CONTENDERS.entries()) {
      seconds[k].push(await secondsToGoal({ problem: "burgers-free", iterations: 1e6, seed, ...request }, every));
      console.error(`${name}, seed ${seed}: ${seconds[k].at(-1)?.toFixed(1)} s`);
    }
  }
  const rows = CONTENDERS.map(
    ({ name }, k): Row => ({
      "seconds to 1e-6": name,
      ...Object.fromEntries(SEEDS.map((seed, n) => [`seed ${seed}`, seconds[k][n]])),
      median: median(seconds[k]),
      "times gnRsav's": median(seconds[k]) / median(seconds[0]),
    }),
  );
  return toMarkdown(tableOf(rows));
}
