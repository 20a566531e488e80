// A solution is often singular at a corner: where two conditions contradict each other or the equation, where the start has a
// kink, or at a vertex of a shape. The residuals of one attempt show such corners. The next then has points in every decade
// of the distance from them, as a geometrically graded mesh has.
import { type Random, seededRandom } from "../../base/random";
import { mean, median } from "../../numerics/vector";
import { residualOfTerm } from "../../pde/kinds";
import { isDiscrete, placeOf } from "../../pde/place";
import { axisLengths, pointList, randomPoints } from "../../pde/points";
import { type Point, solidOf } from "../../pde/shapes/solid";
import type { Pde, Plane, RuleTerm } from "../../pde/types";
import { networkSampler } from "../check/candidate";
import { breaksOf } from "./breaks";
import { CORNERS } from "./constants";
import { type Grading, movingSome } from "./pool";
import { timeAxisOf } from "./time-axis";

/** A disk has none, and an interval has its ends. */
function verticesAlong({ domain, region, materials = [] }: Pde, axis: number): number[] {
  return [region, ...materials.map(({ shape }) => shape)]
    .flatMap((shape) => (shape ? solidOf(shape, domain).pieces : []))
    .filter(({ shape, axes }) => axes.includes(axis) && ("vertices" in shape || axes.length === 1))
    .flatMap(({ axes, surface }) => surface.extremes.map((vertex) => vertex[axes.indexOf(axis)]));
}

/** The planes in which a corner may lie. */
function candidatesOf(pde: Pde): Plane[] {
  const time = timeAxisOf(pde);
  return Object.entries(pde.domain).flatMap(([letter, [low, high]], axis) => {
    if (time?.axis === axis) return [{ axis, value: time.from }];
    const inside = [...breaksOf(pde, axis, { thorough: true }), ...verticesAlong(pde, axis)].filter(
      (value) => value > low && value < high,
    );
    return [...new Set([low, ...inside, pde.periodic.includes(letter) ? low : high])].map((value) => ({ axis, value }));
  });
}

/** The `offset` from a plane to a point may lead across the ends of a periodic axis. The `distance` is a share of the axis. */
type Way = { plane: Plane } & Record<"offset" | "distance", number>;

/** From the nearest plane on each axis that has one, the shortest first. */
function waysFrom(pde: Pde, planes: Plane[]): (point: Point) => Way[] {
  const [lengths, letters] = [axisLengths(pde), Object.keys(pde.domain)];
  return (point) =>
    planes
      .map((plane) => {
        const share = (point[plane.axis] - plane.value) / lengths[plane.axis];
        const nearer = share - (pde.periodic.includes(letters[plane.axis]) ? Math.round(share) : 0);
        return { plane, offset: nearer * lengths[plane.axis], distance: Math.abs(nearer) };
      })
      .sort((a, b) => a.distance - b.distance)
      .filter(({ plane }, k, all) => all.findIndex((other) => other.plane.axis === plane.axis) === k);
}

const shortened = (point: Float64Array, { plane: { axis }, offset }: Way, factor: number): Float64Array =>
  point.with(axis, point[axis] - (1 - factor) * offset);

/** The planes that meet where the residual of some term stands far above its median. In a solid, two meet in an edge. */
export function cornersAfter(pde: Pde, weights: Float64Array): Plane[] {
  if (Object.keys(pde.domain).length === 1) return [];
  const [candidates, random] = [candidatesOf(pde), seededRandom(0, "corners")];
  const [waysTo, { sampleAt }] = [waysFrom(pde, candidates), networkSampler(pde, weights)];

  function excessesOf(term: RuleTerm): { planes: Plane[]; excess: number }[] {
    const [residual, { holdsAt }] = [residualOfTerm(pde, term), placeOf(pde, term)];
    const sizeAt = (point: Point): number => Math.abs(residual(sampleAt(point), 0));
    const points = pointList(pde, randomPoints(pde, term, CORNERS.probes, random));
    const typical = median(points.map(sizeAt).filter(Number.isFinite));
    const probes = points.flatMap((point) => {
      const two = waysTo(point).slice(0, 2);
      const probe = two.reduce((moved, way) => shortened(moved, way, CORNERS.zoom), point);
      const corner = two.map(({ plane }) => candidates.indexOf(plane)).sort((a, b) => a - b);
      return holdsAt(probe) ? { corner, size: sizeAt(probe) } : [];
    });
    return [...new Map(probes.map(({ corner }) => [String(corner), corner]))].map(([key, corner]) => ({
      planes: corner.map((k) => candidates[k]),
      excess: mean(probes.filter((probe) => String(probe.corner) === key).map(({ size }) => size)) / typical,
    }));
  }

  const found = pde.terms
    .flatMap((term) => (term.kind === "measurements" || isDiscrete(pde, term) ? [] : excessesOf(term)))
    .filter(({ excess }) => excess > CORNERS.standsOut)
    .sort((a, b) => b.excess - a.excess);
  return [...new Set(found.flatMap(({ planes }) => planes))].slice(0, CORNERS.maxPlanes);
}

/** Along most axes, a point moves towards the nearest plane, to a distance that is uniform in the logarithm. */
export function towardsCorners(pde: Pde, planes: Plane[], random: Random): Grading {
  const waysTo = waysFrom(pde, planes);
  const factorOn = ({ distance }: Way): number =>
    random.uniform(0, 1) < CORNERS.shareOfAxes ? Math.min(1, CORNERS.nearest / distance) ** random.uniform(0, 1) : 1;
  return movingSome(pde, CORNERS.oneIn, 0, (point) =>
    waysTo(point).reduce((moved, way) => shortened(moved, way, factorOn(way)), point),
  );
}
