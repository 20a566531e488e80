// The curvature of f at a point, measured afresh and in units that f itself sets. It owes nothing to any method.
import { normalVector } from "../../base/random";
import { lanczos } from "../../numerics/lanczos";
import { symmetricEigenpairs } from "../../numerics/small-matrices";
import { addCombination, addScaled, dot, maxAbs, norm, scale, times } from "../../numerics/vector";
import { balancedUnits, scaledHessian } from "../balance";
import type { Point } from "../types";
import type { Site } from "./site";

/** Along x + t·direction, f″ = curvature. The directions of a point are conjugate, so they can be treated one by one. */
export interface Mode {
  direction: Float64Array;
  curvature: number;
}

export interface Modes {
  /** From the lowest curvature up. */
  modes: Mode[];
  /** A curvature below this in size cannot be told from zero. */
  resolution: number;
  /** The largest curvature in size. */
  stiffest: number;
  /** Of each unknown. In these units the directions are orthonormal. */
  units: Float64Array;
}

/** Up to this many unknowns the whole Hessian is measured, and beyond it a Krylov space of this size. */
export const MOST_MODES = 100;

const MOST_LENGTHS = 14;

/** Over a difference step, f may depart from a parabola by this share. */
const MOST_DISTORTION = 1e-3;

/** The second difference of f that a step should reach, so that it shows the curvature and not the noise. */
const clearBend = ({ margin, context }: Site): number => margin * context.epsilon ** (-1 / 3);

/** h·H·eᵢ by central differences. h is short enough for f to be a parabola, and if possible long enough to bend it. */
function hessianColumn(site: Site, i: number): { length: number; column: Float64Array } {
  const { point, margin, context } = site;
  const longest = Math.max(1, Math.abs(point.x[i])) / 16;
  let length = Math.cbrt(context.epsilon) * (Math.abs(point.x[i]) || 1);
  let found = { length, column: new Float64Array(point.x.length) as Float64Array };
  let [tooShort, tooLong, factor] = [0, Infinity, 30];
  for (let k = 0; k < MOST_LENGTHS && tooLong > 4 * tooShort && tooShort < longest; k++) {
    // A length that x can take exactly.
    length = Math.abs(point.x[i]) + length - Math.abs(point.x[i]);
    const [up, down] = [length, -length].map((by) => context.evaluate(point.x.with(i, point.x[i] + by)));
    const column = scale(1 / 2, addScaled(up.gradient, -1, down.gradient));
    const bend = length * column[i];
    const skew = length * (up.gradient[i] + down.gradient[i] - 2 * point.gradient[i]);
    const distortion = Math.abs(up.value + down.value - 2 * point.value - bend) + Math.abs(skew);
    if (distortion <= MOST_DISTORTION * Math.abs(bend) + margin && Number.isFinite(maxAbs(column))) {
      found = { length, column };
      if (Math.abs(bend) >= clearBend(site)) break;
      tooShort = length;
    } else {
      tooLong = length;
    }
    if (tooLong === Infinity) length = Math.min(longest, length * factor);
    else if (tooShort === 0) length = Math.max(length / factor, 4 * context.epsilon * Math.abs(point.x[i]), 1e-300);
    else length = Math.sqrt(tooShort) * Math.sqrt(tooLong);
    factor = Math.min(factor ** 2, 1e30);
  }
  return found;
}

/** The eigenvectors of SHS, where the units S give it a unit diagonal wherever f clearly bends. */
function allModes(site: Site): Modes {
  const columns = Array.from(site.point.x, (_, i) => hessianColumn(site, i));
  const shrink = columns.map(
    ({ length, column }, i) => Math.max(Math.abs(length * column[i]), clearBend(site)) ** -0.5,
  );
  const units = Float64Array.from(columns, ({ length }, i) => length * shrink[i]);
  const scaled = columns.map(({ column }, j) => [...scale(shrink[j], times(units, column))]);
  // H is symmetric, so the two halves differ by the error of the differences.
  const error = Math.max(...scaled.map((row, i) => Math.hypot(...row.map((entry, j) => entry - scaled[j][i]))));
  // The eigensolver does not return if its numbers overflow.
  const largest = maxAbs(Float64Array.from(scaled.flat())) || 1;
  const symmetric = scaled.map((row, i) => row.map((entry, j) => (entry / largest + scaled[j][i] / largest) / 2));
  const pairs = Number.isFinite(error) ? symmetricEigenpairs(symmetric).sort((a, b) => a.value - b.value) : [];
  const modes = pairs.map(({ value, vector }) => ({
    direction: times(units, Float64Array.from(vector)),
    curvature: largest * value,
  }));
  return withResolution(modes, units, site.context.epsilon ** (2 / 3), error);
}

/** The gradient leads to the modes that promise a fall, and a little of a random vector to those that it is blind to. */
function someModes({ point: { x, gradient }, context }: Site): Modes {
  const units = balancedUnits(
    x,
    x.map(() => 1),
    context,
  );
  const [downhill, random] = [times(units, gradient), normalVector(x.length, context.random)];
  const start = addScaled(scale(1e-3 / norm(random), random), norm(downhill) > 0 ? 1 / norm(downhill) : 0, downhill);
  const { pairs, basis } = lanczos(scaledHessian(x, units, context), start, MOST_MODES);
  const modes = pairs.map(({ value, vector }) => ({
    direction: times(units, addCombination(new Float64Array(x.length), vector, basis)),
    curvature: value,
  }));
  return withResolution(modes, units, 10 * context.hessianAccuracy(), 0);
}

function withResolution(modes: Mode[], units: Float64Array, accuracy: number, error: number): Modes {
  const stiffest = Math.max(0, ...modes.map(({ curvature }) => Math.abs(curvature)));
  return { modes, units, stiffest, resolution: Math.max(error, accuracy * (stiffest || 1)) };
}

export const modesAt = (site: Site): Modes => (site.point.x.length <= MOST_MODES ? allModes(site) : someModes(site));

/** Those along which f surely curves upwards. */
export const firmModes = ({ modes, resolution }: Modes): Mode[] =>
  modes.filter(({ curvature }) => curvature > 10 * resolution);

/**
 * The part of x itself that lies along the other modes: a run that has drifted far out came this way. `cancellation`
 * is its square over that of the rest of x, and f. It is large where the unknowns are large and undo each other.
 */
export function outwardMode({ x, value }: Point, measured: Modes): Mode & { cancellation: number } {
  const { modes, units, resolution } = measured;
  const inUnits = (v: Float64Array): Float64Array => v.map((entry, i) => entry / units[i]);
  const outward = new Float64Array(x.length);
  for (const { direction } of modes.slice(0, modes.length - firmModes(measured).length))
    addScaled(outward, dot(inUnits(x), inUnits(direction)), direction, outward);
  const [size, rest] = [outward, addScaled(x, -1, outward)].map((part) => norm(inUnits(part)));
  return {
    direction: scale(1 / size, outward),
    curvature: resolution,
    cancellation: size ** 2 / (rest ** 2 + Math.abs(value)),
  };
}
