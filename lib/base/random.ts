import { createHash } from "node:crypto";
import { uniformFloat64 } from "pure-rand/distribution/uniformFloat64";
import { uniformInt } from "pure-rand/distribution/uniformInt";
import { xoroshiro128plusFromState } from "pure-rand/generator/xoroshiro128plus";
import { UsageError } from "./errors";

export interface Random {
  uniform(low: number, high: number): number;
  normal(): number;
  /** `count` different indices below `size`, uniformly. */
  sample(size: number, count: number): number[];
  state(): number[];
}

export function randomFromState(state: readonly number[]): Random {
  const generator = xoroshiro128plusFromState(state);
  const unit = (): number => uniformFloat64(generator);
  return {
    uniform: (low, high) => low + (high - low) * unit(),
    // Box–Muller without the spare value, which would be state of its own.
    normal: () => Math.sqrt(-2 * Math.log(1 - unit())) * Math.cos(2 * Math.PI * unit()),
    sample(size, count) {
      if (!(Number.isInteger(size) && Number.isInteger(count) && count >= 0 && count <= size))
        throw new UsageError(`random.sample(size, count) cannot draw ${count} different indices below ${size}.`);
      // Floyd's algorithm.
      const chosen = new Set<number>();
      for (let top = size - count; top < size; top++) {
        const index = uniformInt(generator, 0, top);
        chosen.add(chosen.has(index) ? top : index);
      }
      return [...chosen];
    },
    state: () => [...generator.getState()],
  };
}

export const normalVector = (length: number, random: Random): Float64Array =>
  new Float64Array(length).map(random.normal);

/** Each purpose gets its own stream, so that more points, say, do not change the initial weights. */
export function seededRandom(seed: number, purpose: string): Random {
  const digest = createHash("sha256").update(`${purpose}:${seed}`).digest();
  return randomFromState([0, 4, 8, 12].map((offset) => digest.readInt32LE(offset)));
}
