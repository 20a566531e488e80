// What a kernel reads of a loss: the points and constants of all terms in one table, and where each term's lie in it.
import type { CompiledTerm } from "../../kernel/types";

/** `places` is a `Term` of source/tile.cuh for each term. `lists` are the table's parts, in order. */
export function tableOf(terms: CompiledTerm[]): { places: BigInt64Array; lists: ArrayLike<number>[] } {
  const places: number[] = [];
  const lists: ArrayLike<number>[] = [];
  let firstPoint = 0;
  let end = 0;
  for (const { pointCount, pointWeight, points, seeds, coefficients, program, channels } of terms) {
    const seedsOfAPoint = ((channels - 1) * points.length) / pointCount;
    places.push(firstPoint, pointCount, seeds.length > seedsOfAPoint ? seedsOfAPoint : 0);
    const constants = [pointWeight, ...program.map(({ constant }) => constant)];
    for (const list of [points, seeds, constants, coefficients]) {
      places.push(end);
      lists.push(list);
      end += list.length;
    }
    firstPoint += pointCount;
  }
  return { places: BigInt64Array.from(places, BigInt), lists };
}
