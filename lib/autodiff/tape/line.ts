// What a function's own values along x + td say about its derivatives at x. They need no tape, so they can judge one.
import { seededRandom } from "../../base/random";
import { addScaled, pooledVector } from "../../numerics/vector";
import type { Jet } from "./tape";

/** h. Long enough to span a guard such as |z| < 1e-8 or the tolerance of a search, and short enough for a parabola. */
export const STEP = 2 ** -13;

/** A difference proves a derivative wrong only if they are this many times its uncertainty apart. */
const MARGIN = 10;

/** A polynomial through g(t), g(2t), … g(6t) has the value Σ weight·g(kt) at 0. */
const EXTRAPOLATION = [6, -15, 20, -15, 6, -1];

/** An extrapolation that misses by this share of f's changes needs no better step. */
const EXACT = 1e-12;

/** What the last of evenly spaced values adds to the extrapolation from the others. */
export const highestDifference = (values: number[]): number =>
  values.length === 1 ? values[0] : highestDifference(values.slice(1).map((value, k) => value - values[k]));

let shares = new Float64Array(0);

/** d. No simple relation holds between its entries. Each is of the size of x's, or of `least`, and leads away from 0. */
export function directionAt(x: Float64Array, least = 0): Float64Array {
  if (shares.length < x.length) {
    const random = seededRandom(0, "ties");
    shares = Float64Array.from(x, () => random.uniform(0.5, 1));
  }
  const direction = pooledVector(x.length);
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
  private follows([slope, curvature]: Jet, t: number): boolean {
    const allowed = this.noise + MARGIN * t * t * t * (Math.abs(slope) + Math.abs(curvature));
    return Math.abs(this.change(t) - t * (slope + (t * curvature) / 2)) <= allowed && Number.isFinite(allowed);
  }

  /**
   * How far a slope (part 0) or a curvature (part 1) lies above the one-sided differences, or below them if negative.
   * At a kink anything between them is right. Two steps on each side show how far they can be trusted, and it is 0
   * unless they are sure.
   */
  excess(jet: Jet, part: 0 | 1, step = STEP): number {
    if (!Number.isFinite(jet[part]) || (part === 0 && this.follows(jet, step))) return 0;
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
   * The longest step from which f's values lead back to f(x), to within `tolerance` at that step. A guard passes that
   * test from outside, and a dead zone or a clamp only from inside. None does at a jump or an infinite slope.
   */
  approach(tolerance: (step: number) => number): number | undefined {
    const share = (t: number): number => this.misfit(t).share;
    const leadsBack = (t: number): boolean => Number.isFinite(share(t)) && this.misfit(t).size < tolerance(t);
    for (const side of [1, -1]) {
      let t = side / 32;
      // An unknown that is 0 may have a large unit, so that rounding hides its effect.
      while (Math.abs(t) < 1e9 && share(t) > EXACT && leadsBack(4 * t)) t *= 4;
      for (; Math.abs(t) > 1e-13; t /= 2) {
        const isBest = share(t) < EXACT || share(t) <= share(t / 2);
        if (share(t) < 1e-3 && isBest && leadsBack(t)) return t;
      }
    }
    return undefined;
  }

  /** Points with weights that take whatever is smooth beside x to its limit at x. The nearest comes first. */
  stencil(step: number): { x: Float64Array; weight: number }[] {
    // Not the points that f has seen, which a cache of its own would answer for.
    return EXTRAPOLATION.map((weight, k) => ({ x: this.at(0.93 * step * (k + 1)), weight }));
  }

  /** The one through f at 0, t and 2t. */
  private parabola(t: number): Jet {
    const near = this.change(t);
    const far = this.change(2 * t);
    return [(4 * near - far) / (2 * t), (far - 2 * near) / (t * t)];
  }

  /** How far the extrapolation of f misses f(x), and what share of f's changes that is. */
  private misfit(t: number): { size: number; share: number } {
    const changesAt = (step: number): number[] => EXTRAPOLATION.map((_, k) => this.change((k + 1) * step));
    const missed = (step: number): number =>
      Math.abs(changesAt(step).reduce((sum, change, k) => sum + EXTRAPOLATION[k] * change, 0));
    // Steps in no simple ratio rule out a hit by chance, or by a period of f.
    const sizes = [1, 1.37, 1.71].map((factor) => missed(factor * t) / factor ** EXTRAPOLATION.length);
    const size = Math.max(...sizes) + Number.EPSILON * Math.abs(this.value);
    const share = size === 0 ? 0 : size / Math.max(...changesAt(t).map(Math.abs));
    return { size, share: Number.isNaN(share) ? Number.POSITIVE_INFINITY : share };
  }
}
