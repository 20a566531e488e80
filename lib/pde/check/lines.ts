// A network can hide a jump in a layer so thin that no random point falls in it. But it cannot hide it from a line that
// crosses the layer: u changes between two points by more than its slope there explains.
import type { Random } from "../../base/random";
import { derivativePlaces } from "../variables";
import { axisLengths, type Candidate, residualOfTerm, type Sample } from "./candidate";

/** A point of a line, which stands for this share of all the lines along one axis. */
export interface Stop {
  sample: Sample;
  share: number;
}

const LINES = 12;
const PIECES = { alone: 512, amongMany: 24 };

/** A piece is halved while it hides more than this share of the size of u, or of its slope. */
const MOST_HIDDEN = 1e-3;
const MOST_HALVINGS = { ofAPiece: 30, inAll: 2000 };

/** A random point on each of some lines, which are spread evenly over every other axis. */
export function lineOrigins({ pde }: Candidate, random: Random): number[][] {
  const intervals = Object.values(pde.domain);
  const count = intervals.length === 1 ? 1 : LINES;
  // Steps of 1, 5 and 7 each visit all twelve strips, in different orders.
  return Array.from({ length: count }, (_, k) =>
    intervals.map(
      ([low, high], axis) => low + ((high - low) * (((k * [1, 5, 7][axis]) % count) + random.uniform(0, 1))) / count,
    ),
  );
}

/** The midpoint rule along lines that cross the domain, with more points where u changes fast. */
export function stopsAlong(candidate: Candidate, axis: number, origins: number[][]): Stop[] {
  const { pde, sampleAt, sizes } = candidate;
  const [letter, [low]] = Object.entries(pde.domain)[axis];
  const length = axisLengths(pde)[axis];
  const places = derivativePlaces(pde.domain);
  const [u, first, second] = ["u", `u_${letter}`, `u_${letter}${letter}`].map((name) => places.get(name) as number);
  const stops: Stop[] = [];
  let halvings = 0;

  function cross(from: Sample, to: Sample, depth: number): void {
    const width = to.point[axis] - from.point[axis];
    const middle = sampleAt(Array.from(from.point).with(axis, from.point[axis] + width / 2));
    const hides = (value: number, slope: number): boolean => {
      const bySimpson = (width * (from.values[slope] + 4 * middle.values[slope] + to.values[slope])) / 6;
      return Math.abs(to.values[value] - from.values[value] - bySimpson) > MOST_HIDDEN * sizes[value];
    };
    if (depth < MOST_HALVINGS.ofAPiece && halvings < MOST_HALVINGS.inAll && (hides(u, first) || hides(first, second))) {
      halvings++;
      cross(from, middle, depth + 1);
      cross(middle, to, depth + 1);
    } else {
      stops.push({ sample: middle, share: width / length / origins.length });
    }
  }

  const pieces = origins.length === 1 ? PIECES.alone : PIECES.amongMany;
  for (const origin of origins) {
    const ends = Array.from({ length: pieces + 1 }, (_, k) => sampleAt(origin.with(axis, low + (length * k) / pieces)));
    for (let k = 0; k < pieces; k++) cross(ends[k], ends[k + 1], 0);
  }
  return stops;
}

const SCAN = { points: 16_000, suspects: 60 };

/**
 * A narrow source can lie between all the other points, and the network then shows no trace of it. So the residual is
 * scanned on a fine grid with u held still, which costs no network, and the points that stand out are returned.
 */
export function stopsAtSpikes({ pde, sampleAt }: Candidate, origin: number[]): Stop[] {
  const [intervals, residual] = [Object.values(pde.domain), residualOfTerm(pde, pde.terms[0])];
  const ticks = Math.round(SCAN.points ** (1 / intervals.length));
  const grid = Array.from({ length: ticks ** intervals.length }, (_, k) =>
    intervals.map(
      ([low, high], axis) => low + ((high - low) * ((Math.floor(k / ticks ** axis) % ticks) + 0.5)) / ticks,
    ),
  );
  const { values } = sampleAt(origin);
  const scanned = Float64Array.from(grid, (point) => residual({ point, values }, 0));
  const typical = scanned.toSorted()[scanned.length >> 1];
  const departures = scanned.map((value) => Math.abs(value - typical) || 0);
  const least = departures.toSorted()[departures.length - SCAN.suspects];
  return grid
    .filter((_, k) => departures[k] > least)
    .map((point) => ({ sample: sampleAt(point), share: 1 / grid.length }));
}
