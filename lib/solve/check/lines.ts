// A network can hide a jump in a layer so thin that no random point falls in it. But it cannot hide it from a line that
// crosses the layer: u changes between two points by more than its derivative there explains.
import type { Random } from "../../base/random";
import { materialAt, materialOf } from "../../pde/materials";
import { INTERIOR, latticePoints, pointList, randomPoints } from "../../pde/points";
import { derivativesInEquations } from "../../pde/residual";
import { regionOf } from "../../pde/shapes/solid";
import type { Pde, PdeTerm } from "../../pde/types";
import { placesAlong } from "../../pde/variables";
import type { Candidate, Sample } from "./candidate";
import type { Finding } from "./finding";

/** A point of a line, which stands for this share of all the lines along one axis. */
export interface Node {
  sample: Sample;
  share: number;
}

const LINES = 13;
const PIECES = { alone: 512, amongMany: 24 };

/** A piece is halved while it hides more than this share of the size of a field, or of a derivative. */
const MAX_HIDDEN = 1e-3;
const MAX_HALVINGS = { ofAPiece: 30, inAll: 2000 };

/** A point on each of some lines, spread evenly. Random ones replace those that miss the region. */
export function lineOrigins(pde: Pde, random: Random): Float64Array[] {
  const count = Object.keys(pde.domain).length === 1 ? 1 : LINES;
  const even = latticePoints(pde, INTERIOR, count, random);
  return [...even, ...pointList(pde, randomPoints(pde, INTERIOR, count - even.length, random))];
}

/**
 * The midpoint rule along lines that cross the region, with more points where a field changes fast. A network is smooth, so
 * only an ansatz causes `breaks`. They are those below a derivative that the equations use, which is then no function.
 */
export function nodesAlong(
  candidate: Candidate,
  axis: number,
  origins: Float64Array[],
): { nodes: Node[]; breaks: Finding[] } {
  const { pde, sampleAt, sizes } = candidate;
  const [low, high] = Object.values(pde.domain)[axis];
  const length = high - low;
  const { contains } = regionOf(pde);
  const pairs = pde.fields.flatMap((_, field) => {
    const places = placesAlong(pde, field, axis);
    return places.slice(1).map((derivative, order) => ({ field, order, value: places[order], derivative }));
  });
  const nodes: Node[] = [];
  const breaks: Finding[] = [];
  const at = materialAt(pde);
  let halvings = 0;

  function cross(from: Sample, to: Sample, depth: number): void {
    const width = to.point[axis] - from.point[axis];
    const middle = sampleAt(Array.from(from.point).with(axis, from.point[axis] + width / 2));
    if (!contains(middle.point)) return;
    const here = at(middle.point);
    const hidden = pairs.find(({ field, value, derivative }) => {
      if (materialOf(pde, field) !== here) return false;
      const bySimpson = (width * (from.values[derivative] + 4 * middle.values[derivative] + to.values[derivative])) / 6;
      return Math.abs(to.values[value] - from.values[value] - bySimpson) > MAX_HIDDEN * sizes[value];
    });
    if (hidden && depth < MAX_HALVINGS.ofAPiece && halvings < MAX_HALVINGS.inAll) {
      halvings++;
      cross(from, middle, depth + 1);
      cross(middle, to, depth + 1);
      return;
    }
    nodes.push({ sample: middle, share: width });
    if (!hidden || depth < MAX_HALVINGS.ofAPiece || !pde.ansatz) return;
    const { field, order } = hidden;
    const isWithin = [-1, 1].every((way) =>
      contains(Array.from(middle.point).with(axis, middle.point[axis] + way * 1e-6 * length)),
    );
    const isHigher = (axes: readonly number[]): boolean => axes.filter((each) => each === axis).length > order;
    if (isWithin && derivativesInEquations(pde, field).some(isHigher))
      breaks.push({ kind: "ansatzBreak", field, where: middle.point, axes: Array(order).fill(axis) });
  }

  const pieces = origins.length === 1 ? PIECES.alone : PIECES.amongMany;
  for (const origin of origins) {
    const ends = Array.from({ length: pieces + 1 }, (_, k) => sampleAt(origin.with(axis, low + (length * k) / pieces)));
    for (let k = 0; k < pieces; k++) cross(ends[k], ends[k + 1], 0);
  }
  return { nodes, breaks };
}

/** Those within the term's material, with shares that add up to 1. */
export function nodesOf(pde: Pde, { material = 0 }: PdeTerm, all: Node[]): Node[] {
  const at = materialAt(pde);
  const nodes = all.filter(({ sample }) => at(sample.point) === material);
  const crossed = nodes.reduce((sum, { share }) => sum + share, 0);
  return nodes.map(({ sample, share }) => ({ sample, share: share / crossed }));
}
