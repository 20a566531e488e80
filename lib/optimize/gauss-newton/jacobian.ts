// The Jacobian of a user's residuals by differences, and the check of one that the user gives.
import { UsageError } from "../../base/errors";
import { seededRandom } from "../../base/random";
import { type Difference, differenceColumns } from "../../numerics/differences";
import { addScaled, allFinite, norm, scale, type VectorMap } from "../../numerics/vector";

/** Below this estimate of a column's error, rounding of any precision has done it no harm. */
const CLEAN = 1e-8;

/** A share of the residuals between the rounding of float64 and that of float32. */
const COARSE = 1e-11;

/** A change by this share of the residuals shows with four digits even in float32. */
const VISIBLE = 1e-3;

/** Up to this many columns are checked one by one. */
const FEW_COLUMNS = 50;

/** The differences of one step. */
interface Rung {
  step: number;
  forward: Float64Array;
  backward: Float64Array;
  column: Float64Array;
}

/** The residuals around a point. `size` is theirs, or that of the terms that cancel in them. */
interface Site {
  residuals: VectorMap;
  b: Float64Array;
  r: Float64Array;
  size: number;
}

const gapBetween = (one: Float64Array, other: Float64Array): number => norm(addScaled(one, -1, other)) / norm(other);

function rungAt({ residuals, b, r }: Site, i: number, step: number): Rung {
  const up = residuals(b.with(i, b[i] + step));
  const down = residuals(b.with(i, b[i] - step));
  return {
    step,
    forward: scale(1 / step, addScaled(up, -1, r)),
    backward: scale(1 / step, addScaled(r, -1, down)),
    column: scale(1 / (2 * step), addScaled(up, -1, down)),
  };
}

/** Ever longer steps. A parameter's unit may be huge, so they go on past its own size until it has a visible effect. */
function* ladder(site: Site, i: number): Generator<Rung> {
  const magnitude = Math.abs(site.b[i]);
  const longest = Math.max(1, magnitude) / 16;
  for (let step = Math.max(1e-5 * (magnitude || 1), 1e-12 * longest); step < 1e20 * longest; step *= 4) {
    let rung: Rung;
    try {
      rung = rungAt(site, i, step);
    } catch (error) {
      // So far from b, the residuals need not be defined.
      if (step > longest) return;
      throw error;
    }
    const effect = step * Math.max(norm(rung.forward), norm(rung.backward));
    if (step > longest && !(allFinite(rung.column) && effect < 16 * VISIBLE * site.size)) return;
    // Out there only a straight line says anything about b.
    if (step <= longest || gapBetween(rung.forward, rung.backward) < 0.01) yield rung;
  }
}

/** The step whose column agrees best with that of the next. */
function steadiest(rungs: Iterable<Rung>): (Difference & { step: number }) | undefined {
  let best: (Difference & { step: number }) | undefined;
  let previous: Rung | undefined;
  for (const rung of rungs) {
    const error = previous ? gapBetween(previous.column, rung.column) : Number.NaN;
    if (previous && error < (best?.error ?? 1)) best = { column: previous.column, step: previous.step, error };
    else if (best && best.error < 1e-4 && error > 16 * best.error) break;
    previous = rung;
  }
  return best;
}

/** `differenceColumns` takes the rounding to be that of float64. What has passed through a Float32Array needs far longer steps. */
function pastRounding(site: Site, i: number, found: Difference, isSingle: boolean): Difference {
  if (found.error < CLEAN && !isSingle) return found;
  const best = steadiest(ladder(site, i));
  if (!best) return isSingle ? { ...found, error: 1 } : found;
  // The short step's column must be off, and by no more than its unevenness allows. Otherwise it has seen finer detail.
  const gap = gapBetween(found.column, best.column);
  const isCoarse = best.error * norm(best.column) * best.step > COARSE * site.size || found.error === 1;
  const isSpoilt = isCoarse && gap > 4 * best.error && gap < 4 * Math.sqrt(found.error);
  // What the root of an estimate is to a short step, `error` itself is to this one.
  return isSingle || isSpoilt ? { column: best.column, error: best.error ** 2 } : found;
}

function differencesAt(residuals: VectorMap, b: Float64Array, r: Float64Array): { site: Site; columns: Difference[] } {
  // Rounding to float32 can be so even on both sides that no second difference shows it. The numbers themselves do.
  let isSingle = true;
  function watched(at: Float64Array): Float64Array {
    const values = residuals(at);
    isSingle &&= values.every((value) => Math.fround(value) === value || Number.isNaN(value));
    return values;
  }
  const all = differenceColumns(watched, b, r);
  const size = all.reduce((most, { column }, i) => Math.max(most, norm(column) * Math.abs(b[i]) || 0), norm(r));
  const site = { residuals, b, r, size };
  return { site, columns: all.map((found, i) => pastRounding(site, i, found, isSingle)) };
}

/** Its columns. `r` has the residuals at b. */
export const jacobianByDifferences = (residuals: VectorMap, b: Float64Array, r: Float64Array): Float64Array[] =>
  differencesAt(residuals, b, r).columns.map(({ column }) => column);

/** A trusted difference must be far from it, and no step of any length may give it, on either side of a kink. */
function isRefuted(given: Float64Array, { column, error }: Difference, rungs: Iterable<Rung>): boolean {
  const allowed = (1e-3 + 4 * Math.sqrt(error)) * norm(column);
  if (!(error < 1e-2 && norm(addScaled(given, -1, column)) > allowed)) return false;
  for (const rung of rungs) {
    const sides = [rung.forward, rung.backward, rung.column];
    const misses = given.map((entry, k) => Math.min(...sides.map((side) => Math.abs(side[k] - entry))));
    // A step that rounding swallows has zeros on one side or the other, and those would match a column of zeros.
    const isResolved = [column, given].some((each) => gapBetween(rung.column, each) < 0.5);
    if (isResolved && norm(misses) < Math.max(allowed, 3e-3 * norm(given))) return false;
  }
  return true;
}

function refusal(which: string): UsageError {
  return new UsageError(
    `leastSquares: the Jacobian's derivatives${which} disagree with differences of the residuals. Fix it, or leave it out.`,
  );
}

function refutedColumns(residuals: VectorMap, b: Float64Array, r: Float64Array, given: Float64Array[]): number[] {
  const { site, columns } = differencesAt(residuals, b, r);
  return [...b.keys()].filter((i) => isRefuted(given[i], columns[i], ladder(site, i)));
}

/** With a wrong Jacobian a fit can come to rest at a wrong point, so one that differences refute is refused. */
export function checkJacobian(residuals: VectorMap, b: Float64Array, r: Float64Array, columns: Float64Array[]): void {
  if (b.length <= FEW_COLUMNS) {
    const wrong = refutedColumns(residuals, b, r, columns);
    if (wrong.length > 0) throw refusal(` in ${wrong.map((i) => `b[${i}]`).join(", ")}`);
    return;
  }
  const random = seededRandom(0, "jacobian");
  const direction = b.map((bi) => (Math.abs(bi) || 1) * random.uniform(-1, 1));
  const product = columns.reduce(
    (sum, column, i) => addScaled(sum, direction[i], column, sum),
    new Float64Array(r.length),
  );
  // The line's parameter is 1 at b, so that its steps and its rounding are judged as those of b are.
  const alongLine: VectorMap = ([t]) => residuals(addScaled(b, t - 1, direction));
  if (refutedColumns(alongLine, Float64Array.of(1), r, [product]).length > 0) throw refusal("");
}
