// The points at which a solution may be read. Outside its region a network gives numbers that mean nothing.
import { inspect } from "node:util";
import { UsageError } from "../base/errors";
import { seededRandom } from "../base/random";
import { regionOf, stepsIn } from "../pde/shapes/solid";
import type { Coordinates, Domain, Geometry } from "../pde/types";

/** Of each axis. It covers a coordinate that has been through float32, or was typed with seven digits. */
const ROUNDING = 1e-6;

/** Enough for some to lead from a vertex into an angle of two degrees. */
const NUDGES = 2000;

/** A point's coordinates in the order of the axes. One that rounding has put past an end of its axis is moved onto it. */
export function coordinatesWithin(geometry: Geometry): (point: Coordinates<Domain>) => number[] {
  const axes = Object.entries(geometry.domain);
  const steps = stepsIn(geometry.domain);
  const slack = axes.map(([, [low, high]], axis) => ROUNDING * (high - low) + steps[axis]);
  const { contains } = regionOf(geometry);
  const clamped = (value: number, axis: number): number =>
    Math.min(axes[axis][1][1], Math.max(axes[axis][1][0], value));

  function touchesRegion(coordinates: number[]): boolean {
    const random = seededRandom(0, "nudges");
    for (let k = 0; k < NUDGES; k++)
      if (contains(coordinates.map((value, axis) => clamped(value + random.uniform(-1, 1) * slack[axis], axis))))
        return true;
    return false;
  }

  return (point) => {
    const coordinates = axes.map(([letter, [low, high]], axis) => {
      const value = point?.[letter];
      if (!Number.isFinite(value))
        throw new UsageError(`The point needs a finite ${letter}, but it is ${inspect(point)}.`);
      if (Math.abs(value - clamped(value, axis)) > slack[axis])
        throw new UsageError(`${letter} = ${value} lies outside the domain, in which it goes from ${low} to ${high}.`);
      return clamped(value, axis);
    });
    if (!geometry.region || contains(coordinates) || touchesRegion(coordinates)) return coordinates;
    throw new UsageError(`The point ${inspect(point)} lies outside the region in which the PDE was solved.`);
  };
}
