import { setTimeout as sleep } from "node:timers/promises";
import { median } from "#lib/numerics/vector";

/** Every contender gets this many threads, unless its row says otherwise. */
export const THREADS = 2;

/** A turn repeats the work for this long. The peers do the same. */
export const TURN_SECONDS = 0.3;

/** Long enough for the threads of the last contender to stop spinning. */
const REST_MS = 60;

/** The median seconds of a call, over one turn. */
export function timeTurn(work: () => unknown): number {
  const seconds: number[] = [];
  for (const end = performance.now() + 1000 * TURN_SECONDS; performance.now() < end; ) {
    const began = performance.now();
    work();
    seconds.push((performance.now() - began) / 1000);
  }
  return median(seconds);
}

export interface Contender {
  turn(): number | Promise<number>;
}

/**
 * Each takes a turn in every round, so that a slow spell of the machine falls on all. Interference only ever
 * adds time, so each one's best turn counts.
 */
export async function interleave<Entry extends Contender>(
  entries: Entry[],
  rounds: number,
): Promise<(Entry & { seconds: number })[]> {
  const turns = entries.map((): number[] => []);
  for (let round = 1; round <= rounds; round++) {
    console.error(`Round ${round} of ${rounds}`);
    for (const [k, entry] of entries.entries()) {
      await sleep(REST_MS);
      turns[k].push(await entry.turn());
    }
  }
  return entries.map((entry, k) => ({ ...entry, seconds: Math.min(...turns[k]) }));
}
