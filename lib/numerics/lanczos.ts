import { symmetricEigenpairs } from "./small-matrices";
import { addCombination, allFinite, dots, norm, scale, type VectorMap } from "./vector";

export interface RitzPairs {
  /** From the lowest value up. The extreme ones are the first to approach eigenvalues. */
  pairs: { value: number; vector: number[] }[];
  /** The vectors above are coordinates in this basis, whose own vectors lie end to end. */
  basis: Float64Array;
}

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

/** Rayleigh–Ritz for a symmetric map on a Krylov space, with a basis that is orthogonalised twice. */
export function lanczos(map: VectorMap, start: Float64Array, steps: number): RitzPairs {
  const size = start.length;
  const basis = new Float64Array(Math.min(size, steps) * size);
  const projected: number[][] = [];
  for (let v = start; projected.length * size < basis.length && norm(v) > 0; ) {
    const found = basis.subarray(0, (projected.length + 1) * size);
    v = map(scale(1 / norm(v), v, found.subarray(-size)));
    if (!allFinite(v)) break;
    projected.push(dots(found, v));
    if (!orthogonalise(v, found)) break;
  }
  const pairs = projected.length > 0 ? symmetricEigenpairs(projected).sort((a, b) => a.value - b.value) : [];
  return { pairs, basis };
}

/** The small eigenproblem takes the cube of this many vectors, and the basis this many numbers. */
const MAX_BASIS = { vectors: 600, numbers: 2 ** 27 };

const SETTLED = 1e-6;

/**
 * As many of a symmetric map's largest eigenvalues as there are `starts`, from the top, by the block Lanczos method. One
 * vector would find a repeated eigenvalue only once. They are never too high, and `doubt` is their last relative rise,
 * beyond the map's own `accuracy`.
 */
export function leadingEigenvalues(
  map: VectorMap,
  starts: Float64Array[],
  accuracy: number,
): { values: number[]; doubt: number } {
  const [count, size] = [starts.length, starts[0].length];
  const room = Math.min(size, Math.max(3 * count, Math.min(MAX_BASIS.vectors, Math.floor(MAX_BASIS.numbers / size))));
  const [basis, projected] = [new Float64Array(room * size), [] as number[][]];
  let [block, values, doubt] = [starts, [] as number[], Infinity];
  for (let solvedAt = 0; doubt > SETTLED && projected.length < room; ) {
    block = block.flatMap((v) => {
      const found = basis.subarray(0, projected.length * size);
      if (projected.length === room || !orthogonalise(v, found)) return [];
      const image = map(scale(1 / norm(v), v, basis.subarray(found.length, found.length + size)));
      projected.push(dots(basis.subarray(0, found.length + size), image));
      return [image];
    });
    const isWhole = block.length === 0 || projected.length === size;
    if (!isWhole && projected.length < Math.min(room, 1.3 * solvedAt)) continue;
    const [before, all] = [values, symmetricEigenpairs(projected).map(({ value }) => value)];
    const noise = accuracy * Math.max(...all.map(Math.abs));
    [values, solvedAt] = [all.sort((a, b) => b - a).slice(0, count), projected.length];
    const rises = values.map(
      (value, k) => Math.max(0, value - (before[k] ?? -Infinity) - noise) / Math.abs(value) || 0,
    );
    doubt = isWhole ? 0 : Math.max(...rises);
  }
  return { values, doubt };
}
