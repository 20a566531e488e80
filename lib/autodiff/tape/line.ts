// What a function's own values along x + td say about its derivatives at x. They need no tape, so they can judge one.
import { seededRandom } from "../../base/random";
import { addScaled } from "../../numerics/vector";
import type { Jet } from "./tape";

/** h. Long enough to span a guard such as |z| < 1e-8 or the tolerance of a search, and short enough for a parabola. */
export const STEP = 2 ** -13;

/** A difference proves a derivative wrong only if they are this many times its uncertainty apart. */
const MARGIN = 10;

/** A polynomial through g(t), g(2t), … g(6t) has the value Σ weight·g(kt) at 0. */
const EXTRAPOLATION = [6, -15, 20, -15, 6, -1];

let shares = new Float64Array(0);

/** d. No simple relation holds between its entries. Each is of the size of x's, or of `least`, and leads away from 0. */
export function directionAt(x: Float64Array, least = 0): Float64Array {
  if (shares.length < x.length) {
    const random = seededRandom(0, "ties");
    shares = Float64Array.from(x, () => random.uniform(0.5, 1));
  }
  const direction = new Float64Array(x.length);
  for (let i = 0; i < x.length; i++) direction[i] = shares[i] * (Math.abs(x[i]) > least ? x[i] : x[i] < 0 ? -1 : 1);
  return direction;
}

export class Line {
  /** The change over STEP, which is often the only one, and the others. */
  private first?: number;
  private changes?: Map<number, number>;

  /** `noise` is that of f's values. */
  constructor(
    private readonly f: (x: Float64Array) => number,
    readonly x: Float64Array,
    readonly value: number,
    readonly direction: Float64Array,
    readonly noise: number,
  ) {}

  at(t: number): Float64Array {
    return addScaled(this.x, t, this.direction);
  }

  /** f(x + td) − f(x), or NaN where f is not defined. */
  change(t: number): number {
    if (t === STEP) {
      this.first ??= this.measure(t);
      return this.first;
    }
    this.changes ??= new Map();
    if (!this.changes.has(t)) this.changes.set(t, this.measure(t));
    return this.changes.get(t) as number;
  }

  private measure(t: number): number {
    try {
      return this.f(this.at(t)) - this.value;
    } catch {
      return Number.NaN;
    }
  }

  /** Whether f follows this parabola. That takes one value, and settles most points. */
  follows([slope, curvature]: Jet): boolean {
    const first = slope * STEP;
    const second = (curvature * STEP * STEP) / 2;
    const allowed = this.noise + 1e-7 * Math.abs(first) + 1e-3 * Math.abs(second);
    return Math.abs(this.change(STEP) - first - second) <= allowed && allowed < Number.POSITIVE_INFINITY;
  }

  /**
   * How far a slope (part 0) or a curvature (part 1) lies above the one-sided differences, or below them if negative.
   * At a kink anything between them is right. Two steps on each side show how far they can be trusted, and it is 0
   * unless they are sure.
   */
  excess(jet: Jet, part: 0 | 1, step = STEP): number {
    const sides = [step, -step]
      .map((t) => [this.parabola(t), this.parabola(t / 2)])
      .filter((pair) => pair.flat().every(Number.isFinite));
    if (sides.length === 0) return 0;
    const found = sides.flat().map((parabola) => parabola[part]);
    const spread = Math.max(...sides.map(([long, short]) => Math.abs(long[part] - short[part])));
    const [slope, curvature] = sides[0][0];
    const uncertainty = spread + this.noise / step ** (part + 1) + step ** 2 * Math.hypot(slope, curvature);
    const excess = Math.max(0, jet[part] - Math.max(...found)) + Math.min(0, jet[part] - Math.min(...found));
    return Math.abs(excess) > MARGIN * uncertainty ? excess : 0;
  }

  /**
   * Points beside x, with weights that take whatever is smooth there to its limit at x. The step is the longest at
   * which that works best for f itself. Undefined if it never works, as at a jump or where the slope is infinite.
   */
  approach(epsilon: number): { x: Float64Array; weight: number }[] | undefined {
    const acceptable = 64 * Math.sqrt(epsilon);
    for (const side of [1, -1]) {
      let best = side / 32;
      // An unknown that is 0 may have a large unit.
      while (this.misfit(best) > 1e3 * epsilon && this.misfit(8 * best) < this.misfit(best) / 2) best *= 8;
      for (let t = best / 2; Math.abs(t) > 1e-13 && this.misfit(best) > 1e3 * epsilon; t /= 2) {
        if (this.misfit(t) < this.misfit(best)) best = t;
        else if (this.misfit(best) < acceptable) break;
      }
      // Not the points that f has seen, which a cache of its own would answer for.
      if (this.misfit(best) < acceptable)
        return EXTRAPOLATION.map((weight, k) => ({ x: this.at(0.93 * best * (k + 1)), weight }));
    }
    return undefined;
  }

  /** The one through f at 0, t and 2t. */
  private parabola(t: number): Jet {
    const near = this.change(t);
    const far = this.change(2 * t);
    return [(4 * near - far) / (2 * t), (far - 2 * near) / (t * t)];
  }

  /** By what share of its changes the extrapolation of f misses f(x). Twice the step rules out a hit by chance. */
  private misfit(t: number): number {
    const shareAt = (step: number): number => {
      const changes = EXTRAPOLATION.map((_, k) => this.change((k + 1) * step));
      const missed = changes.reduce((sum, change, k) => sum + EXTRAPOLATION[k] * change, 0);
      return (Math.abs(missed) + Number.EPSILON * Math.abs(this.value)) / Math.max(...changes.map(Math.abs));
    };
    const share = Math.max(shareAt(t), shareAt(2 * t) / 2 ** EXTRAPOLATION.length);
    return Number.isNaN(share) ? Number.POSITIVE_INFINITY : share;
  }
}
