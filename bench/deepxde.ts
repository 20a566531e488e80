// The time to reach the final error of DeepXDE's Burgers recipe, with the same network.

import { errorOf } from "#lib/compare/seeds";
import { type Row, tableOf, toMarkdown } from "#lib/display/table";
import { addScaled } from "#lib/numerics/vector";
import { ssBroyden } from "#lib/optimize/quasi-newton/broyden";
import type { HistoryRow } from "#lib/optimize/types";
import { VISCOSITY } from "#lib/problems/burgers/cole-hopf";
import { burgersReference } from "#lib/problems/burgers/reference";
import { summariseError } from "#lib/problems/test-error";
import { runOne } from "#lib/runs/perform";
import { startPeer } from "./peer";
import { THREADS } from "./timing";

const SEEDS = [0, 1, 2];

/** Chosen on seeds from 100 up. With DeepXDE's 2,540 points, Broyden's loss falls but its error can stay at 0.1. */
const OURS = {
  problem: "burgers",
  settings: { hiddenLayers: 3, width: 20, collocationPoints: 6000, inputs: "scaled" },
  method: ssBroyden(),
  warmup: 500,
  iterations: 3000,
  precision: "float64",
} as const;

interface Answer {
  seconds: number;
  iterations: number;
  values: number[];
  version: string;
}

/** With `isLikeOurs`, DeepXDE gets our inputs, points, precision and numbers of iterations. */
export async function benchDeepXde(python: string, isLikeOurs = false): Promise<string> {
  const { x, t, values: truth } = burgersReference();
  const points = t.flatMap((time) => x.map((place) => [place, time]));
  const peer = startPeer(python, "deepxde_peer.py", THREADS);
  const rows: Row[] = [];
  let version = "";
  try {
    for (const seed of SEEDS) {
      const theirs = await peer.ask<Answer>({
        seed,
        viscosity: VISCOSITY,
        points,
        likeOurs: isLikeOurs && { ...OURS.settings, warmup: OURS.warmup, iterations: OURS.iterations },
      });
      const goal = summariseError(addScaled(Float64Array.from(theirs.values), -1, truth), truth).relativeL2;
      const { result, warmup } = await runOne({ ...OURS, seed }, { engine: "native", threads: THREADS });
      const secondsAt = (row?: HistoryRow): number => (warmup?.result.seconds ?? 0) + (row?.seconds ?? Number.NaN);
      // The error must stay there: a lucky dip does not count.
      const reached = result.history[result.history.findLastIndex((row) => !(errorOf(row, "relativeL2") <= goal)) + 1];
      version = theirs.version;
      rows.push({
        seed,
        "DeepXDE: iterations": theirs.iterations,
        "its seconds": theirs.seconds,
        "its relative L2": goal,
        "nrsav: seconds to that error": secondsAt(reached),
        "times faster": theirs.seconds / secondsAt(reached),
        "seconds to its own end": secondsAt(result.history.at(-1)),
        "relative L2 there": errorOf(result.history.at(-1), "relativeL2"),
      });
    }
  } finally {
    peer.close();
  }
  return `${toMarkdown(tableOf(rows))}\nThe peer is ${version}.`;
}
