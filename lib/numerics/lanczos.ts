import { type Rows, symmetricEigenpairs } from "./small-matrices";
import { addCombination, allFinite, dots, norm, scale, type VectorMap } from "./vector";

/** Removes from v its part along orthonormal vectors, twice. If the second pass still removes much, only rounding was left. */
function orthogonalise(v: Float64Array, found: Float64Array): boolean {
  const remove = (): number =>
    norm(
      addCombination(
        v,
        dots(found, v).map((weight) => -weight),
        found,
      ),
    );
  const [first, second] = [remove(), remove()];
  return second > 0 && first <= 2 * second;
}

/** The block Lanczos method. After each block it yields the symmetric map within a basis of up to `room` vectors. */
function* projections(map: VectorMap, starts: Float64Array[], room: number): Generator<Rows> {
  const size = starts[0].length;
  const basis = new Float64Array(room * size);
  const projected: Rows = [];
  for (let block = starts; block.length > 0 && projected.length < room; ) {
    block = block.flatMap((v) => {
      const found = basis.subarray(0, projected.length * size);
      if (projected.length === room || !orthogonalise(v, found)) return [];
      const image = map(scale(1 / norm(v), v, basis.subarray(found.length, found.length + size)));
      if (!allFinite(image)) return [];
      projected.push(dots(basis.subarray(0, found.length + size), image));
      return [image];
    });
    yield projected;
  }
}

const fromTheTop = (projected: Rows): number[] =>
  projected.length > 0
    ? symmetricEigenpairs(projected)
        .map(({ value }) => value)
        .sort((a, b) => b - a)
    : [];

/** The Ritz values of a Krylov space, from the top. The extreme ones are the first to approach eigenvalues. */
export const ritzValues = (map: VectorMap, start: Float64Array, steps: number): number[] =>
  fromTheTop([...projections(map, [start], Math.min(start.length, steps))].at(-1) ?? []);

/** The small eigenproblem takes the cube of this many vectors, and the basis this many numbers. */
const MAX_BASIS = { vectors: 600, numbers: 2 ** 27 };

const SETTLED = 1e-6;

/**
 * As many of a symmetric map's largest eigenvalues as there are `starts`, from the top. One
 * vector would find a repeated eigenvalue only once. They are never too high, and `doubt` is their last relative rise,
 * beyond the map's own `accuracy`.
 */
export function leadingEigenvalues(
  map: VectorMap,
  starts: Float64Array[],
  accuracy: number,
): { values: number[]; doubt: number } {
  const count = starts.length;
  const size = starts[0].length;
  const room = Math.min(size, Math.max(3 * count, Math.min(MAX_BASIS.vectors, Math.floor(MAX_BASIS.numbers / size))));
  let values: number[] = [];
  let doubt = Infinity;
  let solvedAt = 0;
  let lastLength = 0;
  for (const projected of projections(map, starts, room)) {
    const isWhole = projected.length === lastLength || projected.length === size;
    lastLength = projected.length;
    if (!isWhole && projected.length < Math.min(room, 1.3 * solvedAt)) continue;
    const all = fromTheTop(projected);
    const noise = accuracy * Math.max(...all.map(Math.abs));
    const rises = all
      .slice(0, count)
      .map((value, k) => Math.max(0, value - (values[k] ?? -Infinity) - noise) / Math.abs(value) || 0);
    values = all.slice(0, count);
    solvedAt = projected.length;
    doubt = isWhole ? 0 : Math.max(...rises);
    if (doubt <= SETTLED) break;
  }
  return { values, doubt };
}
