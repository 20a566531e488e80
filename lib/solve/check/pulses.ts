// A narrow source or a short pulse can lie between all the other points, and the network then shows no trace of it. So a
// term's residual is read on many more with the fields held still, which costs no network, and those that stand out are kept.
import { residualOfTerm } from "../../pde/kinds";
import { placeOf } from "../../pde/place";
import { axisLengths } from "../../pde/points";
import { isInBox } from "../../pde/shapes/solid";
import { landmarksOf } from "../../pde/survey";
import type { Pde, RuleTerm } from "../../pde/types";
import type { Candidate, Sample } from "./candidate";
import type { Node } from "./lines";

/** Points with their shares of the term's place. Each is compared with the mean of its own rule. */
type Quadrature = { point: Float64Array; share: number }[];

/** The count is prime, so every stride visits each of as many ticks once. */
const LATTICE = { count: 16_001, strides: [1, 9889, 6628, 11_714, 10_333, 5066] };

/** Beside a landmark, the points lie at these shares of the axis. */
const OFFSETS = Array.from({ length: 20 }, (_, k) => 3 ** -(k + 5)).flatMap((offset) => [-offset, offset]);

/** The volume that the two points at ±offset stand for, in so many dimensions. */
const shellAt = (offset: number, axes: number): number =>
  Math.abs(2 * offset) ** axes * (3 ** (axes / 2) - 3 ** (-axes / 2));

/** `ways` are the points at which a function's branches are followed. */
const MOST = { ways: 100, lines: 12, crossings: 500, suspects: 100 };

/** A rank-1 lattice. Its points take the origins in turn, and move along the axes that keep them on the term's place. */
function lattice(pde: Pde, term: RuleTerm, origins: Float64Array[]): Quadrature {
  const { count, strides } = LATTICE;
  const { holdsAt } = placeOf(pde, term);
  const intervals = Object.values(pde.domain);
  const areFree = origins.map((origin) =>
    axisLengths(pde).map((length, axis) =>
      [-1e-2, 1e-2].some((by) => holdsAt(origin.with(axis, origin[axis] + by * length))),
    ),
  );
  if (!areFree.flat().includes(true)) return [];
  return Array.from({ length: count }, (_, k) => ({
    point: origins[k % origins.length].map((value, axis) => {
      const [low, high] = intervals[axis];
      return areFree[k % origins.length][axis]
        ? low + ((high - low) * (((k * strides[axis]) % count) + 0.5)) / count
        : value;
    }),
    share: 1 / count,
  }));
}

/** Graded towards each landmark, and towards the points at which those of several axes meet, as at a point source. */
function graded(pde: Pde, term: RuleTerm, origins: Float64Array[]): Quadrature[] {
  const lengths = axisLengths(pde);
  // Each has a landmark for some of the axes, and those with the fewest come first.
  let targets: Map<number, number>[] = [new Map()];
  for (const [axis, values] of landmarksOf(pde.domain, term, origins).entries()) {
    const more = targets.flatMap((target) => values.map((value) => new Map(target).set(axis, value)));
    targets = [...targets, ...more].sort((a, b) => a.size - b.size).slice(0, MOST.crossings);
  }
  return targets.slice(1).flatMap((target) =>
    origins.slice(0, target.size === 1 && lengths.length > 1 ? MOST.lines : 1).map((origin, _, lines) =>
      OFFSETS.map((offset) => ({
        point: origin.map(
          (value, axis) => (target.get(axis) ?? value) + (target.has(axis) ? offset * lengths[axis] : 0),
        ),
        share: shellAt(offset, target.size) / 2 / lines.length,
      })),
    ),
  );
}

/** `samples` are random ones of the term. */
export function nodesAtPulses({ pde, sampleAt }: Candidate, term: RuleTerm, samples: Sample[]): Node[] {
  const isConstant = "of" in term.rule && term.rule.value.length === 0;
  if (isConstant || term.isHandOver) return [];
  const residual = residualOfTerm(pde, term);
  const { holdsAt } = placeOf(pde, term);
  const origins = samples.slice(0, MOST.ways).map(({ point }) => Float64Array.from(point));
  const masses = [lattice(pde, term, origins), ...graded(pde, term, origins)].flatMap((rule) => {
    const nodes = rule
      .filter(({ point }) => isInBox(pde.domain, point) && holdsAt(point))
      .map(({ point, share }) => ({ point, share, value: residual({ point, values: samples[0].values }, 0) }))
      .filter(({ value }) => Number.isFinite(value));
    const total = nodes.reduce((sum, { share }) => sum + share, 0);
    const centre = nodes.reduce((sum, { share, value }) => sum + share * value, 0) / total;
    return nodes.map(({ point, share, value }) => ({ point, share, mass: share * Math.abs(value - centre) }));
  });
  return masses
    .sort((a, b) => b.mass - a.mass)
    .slice(0, MOST.suspects)
    .map(({ point, share }) => ({ sample: sampleAt(point), share }));
}
