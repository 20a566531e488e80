// A whole Gauss–Newton iteration on the Burgers loss, beside PyTorch and JAX.

import { usableCores } from "#lib/base/cores";
import { groupBy } from "#lib/compare/seeds";
import { type Row, tableOf, toMarkdown } from "#lib/display/table";
import { findCard } from "#lib/engines/cuda/card";
import { cudaEngine } from "#lib/engines/cuda/engine";
import type { Engine } from "#lib/engines/engine";
import { nativeEngine } from "#lib/engines/kernel";
import { addScaled, scale } from "#lib/numerics/vector";
import type { SumOfSquares } from "#lib/optimize/types";
import { relativeError } from "#lib/problems/burgers/engine-check";
import { type Peer, startPeer } from "./peer";
import { type Contender, interleave, THREADS, TURN_SECONDS, timeTurn } from "./timing";
import { problemForPeers, workload } from "./workload";

const SIZES = [{ hiddenLayers: 7, width: 12, collocationPoints: 6000 }, {}];

/** As many as a step of gnRsav takes on `burgers-free`. With this damping they converge. */
const [CORRECTIONS, DAMPING] = [5, 1];
const ROUNDS = 3;

type Entry = Contender & { program: string; form: string };

/** The work of gnRsav's step, without its decisions, so that every program does the same. */
function ourStep(squares: SumOfSquares, weights: Float64Array): Float64Array {
  const { residuals, pullBack, factor } = squares.linearise(weights);
  const solve = factor(weights.map(() => DAMPING));
  if (!solve) throw new Error("The damped matrix is not positive definite.");
  let step = scale(-1, solve(pullBack(residuals)));
  for (let k = 0; k < CORRECTIONS; k++) {
    const slope = pullBack(squares.residuals(addScaled(weights, 1, step)));
    step = addScaled(step, -1, solve(addScaled(slope, DAMPING, step)));
  }
  return step;
}

async function rowFor(engine: Engine, settings: object, peers: Peer[], versions: Set<string>): Promise<Row> {
  const work = workload(settings);
  const { squares } = engine.objective(work.model, "float64");
  const truth = ourStep(nativeEngine().objective(work.model, "float64").squares, work.weights);
  if (!(relativeError(ourStep(squares, work.weights), truth) <= 1e-8))
    throw new Error(`The ${engine.name} engine disagrees with the native one.`);
  const entries: Entry[] = [{ program: "nrsav", form: "", turn: () => timeTurn(() => ourStep(squares, work.weights)) }];
  const precision = "float64";
  const problem = { ...problemForPeers(work, precision), corrections: CORRECTIONS, damping: DAMPING };
  for (const peer of peers) {
    const { version, forms } = await peer.ask<{ version: string; forms: Omit<Entry, "turn">[] }>({ problem });
    versions.add(version);
    for (const [index, form] of forms.entries()) {
      const { numbers, seconds } = await peer.ask<{ numbers: number[]; seconds: number }>({ precision, check: index });
      const error = relativeError(Float64Array.from(numbers), truth);
      console.error(
        `${form.program}, ${form.form}: ${(1000 * seconds).toPrecision(3)} ms, error ${error.toExponential(0)}`,
      );
      if (!(error <= 1e-8)) throw new Error(`${form.program}, ${form.form} disagrees with the native engine.`);
      entries.push({ ...form, turn: () => peer.ask<number>({ precision, time: index, seconds: TURN_SECONDS }) });
    }
  }
  const [ours, ...theirs] = groupBy(await interleave(entries, ROUNDS), ({ program }) => program).map((forms) =>
    forms.reduce((best, form) => (form.seconds < best.seconds ? form : best)),
  );
  const ratios = theirs.map(({ program, form, seconds }) => [
    `times ${program}`,
    `${(seconds / ours.seconds).toFixed(2)} (${form})`,
  ]);
  const points = work.model.terms[0].points.length / 2;
  return { d: work.weights.length, points, "nrsav, ms": 1000 * ours.seconds, ...Object.fromEntries(ratios) };
}

async function benchOn(engine: Engine, python: string, threads: number, env?: NodeJS.ProcessEnv): Promise<string> {
  const peers = ["iteration_torch.py", "iteration_jax.py"].map((script) => startPeer(python, script, threads, env));
  const rows: Row[] = [];
  const versions = new Set<string>();
  try {
    for (const settings of SIZES) rows.push(await rowFor(engine, settings, peers, versions));
  } finally {
    for (const peer of peers) peer.close();
  }
  return `${toMarkdown(tableOf(rows))}\nThe peers are ${[...versions].join(" and ")}.`;
}

export const benchIteration = (python: string): Promise<string> =>
  benchOn(nativeEngine({ threads: THREADS }), python, THREADS);

export async function benchGpuIteration(python: string): Promise<string> {
  const card = findCard();
  if (card instanceof Error) throw card;
  if (!card.cublas()) throw new Error("Run `nrsav setup gpu --cublas` first.");
  return `${await benchOn(cudaEngine(card), python, usableCores(), { BENCH_DEVICE: "cuda" })} All ran on the ${card.name}.`;
}
