// A narrow source or a short pulse can lie between all the other points, and the network then shows no trace of it. So a
// term's residual is read on many more with the fields held still, which costs no network, and those that stand out are kept.
import { seededRandom } from "../../base/random";
import { axisLengths, latticePoints } from "../../pde/points";
import { residualAtRest } from "../../pde/scan";
import { isInBox } from "../../pde/shapes/solid";
import { landmarksOf } from "../../pde/survey";
import type { Pde, RuleTerm } from "../../pde/types";
import type { Candidate, Sample } from "./candidate";
import type { Node } from "./lines";

/** Points with their shares of the term's place. Each is compared with the mean of its own rule. */
type Quadrature = { point: Float64Array; share: number }[];

const LATTICE_POINTS = 16_001;

/** Beside a landmark, the points lie at these shares of the axis. */
const OFFSETS = Array.from({ length: 20 }, (_, k) => 3 ** -(k + 5)).flatMap((offset) => [-offset, offset]);

/** The volume that the two points at ±offset stand for, in so many dimensions. */
const shellAt = (offset: number, axes: number): number =>
  Math.abs(2 * offset) ** axes * (3 ** (axes / 2) - 3 ** (-axes / 2));

/** `ways` are the points at which a function's branches are followed. */
const MOST = { ways: 100, lines: 12, crossings: 500, suspects: 100 };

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
  const read = residualAtRest(pde, term, samples[0].values);
  const origins = samples.slice(0, MOST.ways).map(({ point }) => Float64Array.from(point));
  const lattice = latticePoints(pde, term, LATTICE_POINTS, seededRandom(0, "pulses"));
  const even = lattice.map((point) => ({ point, share: 1 / LATTICE_POINTS }));
  const masses = [even, ...graded(pde, term, origins)].flatMap((rule) => {
    const nodes = rule
      .filter(({ point }) => isInBox(pde.domain, point))
      .map(({ point, share }) => ({ point, share, value: read(point) }))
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
