// The Jacobian of a user's residuals by differences, and the check of one that the user gives.
import { UsageError } from "../../base/errors";
import { seededRandom } from "../../base/random";
import { type Difference, differenceColumns } from "../../numerics/differences";
import { addScaled, norm, scale, type VectorMap } from "../../numerics/vector";

/** Below this estimate of a column's error, rounding of any precision has done it no harm. */
const CLEAN = 1e-8;

/** A share of the residuals between the rounding of float64 and that of float32. */
const COARSE = 1e-11;

/** Up to this many columns are checked one by one. */
const FEW_COLUMNS = 50;

/**
 * `differenceColumns` takes the rounding to be that of float64. Residuals that have passed through a Float32Array need
 * far longer steps, and the best is the one whose column agrees best with that of the next. `size` is that of the
 * residuals, or of the terms that cancel in them.
 */
function pastRounding(residuals: VectorMap, b: Float64Array, i: number, found: Difference, size: number): Float64Array {
  function columnAt(step: number): Float64Array {
    const [up, down] = [step, -step].map((by) => residuals(b.with(i, b[i] + by)));
    return scale(1 / (2 * step), addScaled(up, -1, down));
  }
  const longest = Math.max(1, Math.abs(b[i])) / 16;
  let best = { column: found.column, error: Number.POSITIVE_INFINITY, noise: 0 };
  let step = Math.max(1e-5 * (Math.abs(b[i]) || 1), 1e-12 * longest);
  for (let column = columnAt(step); 4 * step <= longest; step *= 4) {
    const next = columnAt(4 * step);
    const error = norm(addScaled(column, -1, next)) / norm(next);
    if (error < best.error) best = { column, error, noise: error * norm(next) * step };
    else if (error > 16 * best.error) break;
    column = next;
  }
  // The short step's column must be off, and by no more than its unevenness allows. Otherwise it has seen finer detail.
  const gap = norm(addScaled(found.column, -1, best.column)) / norm(best.column);
  const isCoarse = best.noise > COARSE * size;
  return isCoarse && gap > 4 * best.error && gap < 4 * Math.sqrt(found.error) ? best.column : found.column;
}

/** Its columns. `r` has the residuals at b. */
export function jacobianByDifferences(residuals: VectorMap, b: Float64Array, r: Float64Array): Float64Array[] {
  const all = differenceColumns(residuals, b, r);
  const size = all.reduce((most, { column }, i) => Math.max(most, norm(column) * Math.abs(b[i]) || 0), norm(r));
  return all.map((found, i) => (found.error < CLEAN ? found.column : pastRounding(residuals, b, i, found, size)));
}

/** The root of the estimate bounds what a kink or coarse rounding does to a difference. */
const disagrees = (given: Float64Array, { column, error }: Difference): boolean =>
  error < 1e-3 && norm(addScaled(given, -1, column)) > (1e-3 + 4 * Math.sqrt(error)) * norm(column);

function refusal(which: string): UsageError {
  return new UsageError(
    `leastSquares: the Jacobian's derivatives${which} disagree with differences of the residuals. Fix it, or leave it out.`,
  );
}

/** With a wrong Jacobian a fit can come to rest at a wrong point, so one that differences refute is refused. */
export function checkJacobian(residuals: VectorMap, b: Float64Array, r: Float64Array, columns: Float64Array[]): void {
  if (b.length <= FEW_COLUMNS) {
    const wrong = differenceColumns(residuals, b, r).flatMap((found, i) =>
      disagrees(columns[i], found) ? [`b[${i}]`] : [],
    );
    if (wrong.length > 0) throw refusal(` in ${wrong.join(", ")}`);
    return;
  }
  const random = seededRandom(0, "jacobian");
  const direction = b.map((bi) => (Math.abs(bi) || 1) * random.uniform(-1, 1));
  const product = columns.reduce(
    (sum, column, i) => addScaled(sum, direction[i], column, sum),
    new Float64Array(r.length),
  );
  // The line's parameter is 1 at b, so that its steps and its rounding are judged as those of b are.
  const [found] = differenceColumns(([t]) => residuals(addScaled(b, t - 1, direction)), Float64Array.of(1), r);
  if (disagrees(product, found)) throw refusal("");
}
