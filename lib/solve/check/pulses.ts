// A narrow source or a short pulse can lie between all the other points, and the network then shows no trace of it. So a
// term's residual is scanned with the fields held still, which costs no network, and the points that stand out are returned.

import { residualOfTerm } from "../../pde/kinds";
import { landmarksOf } from "../../pde/landmarks";
import { placeOf } from "../../pde/place";
import { axisLengths } from "../../pde/points";
import { isEquation, type Pde, type RuleTerm } from "../../pde/types";
import type { Candidate, Sample } from "./candidate";
import type { Node } from "./lines";

/** `ways` are the points at which a function's branches are followed. */
const SCAN = { points: 16_000, lines: 12, ways: 100, crossings: 500, suspects: 100 };

/** Beside a landmark, the points lie at these shares of the axis, and each stands for as much again. */
const OFFSETS = Array.from({ length: 20 }, (_, k) => 3 ** -(k + 5));

/** Points with their shares of the term's place. Each is compared with the mean of its own scan. */
type Scan = { point: number[]; share: number }[];

function grid({ domain }: Pde): Scan {
  const intervals = Object.values(domain);
  const ticks = Math.round(SCAN.points ** (1 / intervals.length));
  const count = ticks ** intervals.length;
  return Array.from({ length: count }, (_, k) => ({
    point: intervals.map(
      ([low, high], axis) => low + ((high - low) * ((Math.floor(k / ticks ** axis) % ticks) + 0.5)) / ticks,
    ),
    share: 1 / count,
  }));
}

/** Around the points at which landmarks of two or more axes meet, as at a point source. */
function crossings({ domain }: Pde, landmarks: number[][], origin: number[]): Scan[] {
  const lengths = axisLengths({ domain });
  const choices = landmarks.reduce<(number | undefined)[][]>(
    (chosen, values) =>
      [undefined, ...values].flatMap((value) => chosen.map((before) => [...before, value])).slice(0, SCAN.crossings),
    [[]],
  );
  return choices.flatMap((choice) => {
    const axes = choice.filter((value) => value !== undefined).length;
    const around = (offset: number): Scan =>
      [-offset, offset].map((by) => ({
        point: choice.map((value, axis) => (value === undefined ? origin[axis] : value + by * lengths[axis])),
        share: (2 * offset) ** axes,
      }));
    return axes > 1 ? [OFFSETS.flatMap(around)] : [];
  });
}

function scansOf(pde: Pde, term: RuleTerm, points: number[][]): Scan[] {
  const [{ holdsAt }, intervals] = [placeOf(pde, term), Object.values(pde.domain)];
  const origins = points.slice(0, intervals.length === 1 ? 1 : SCAN.lines);
  const landmarks = landmarksOf(
    pde.domain,
    term,
    points.map((point) => Float64Array.from(point)),
  );
  const isInside = (point: number[]): boolean =>
    point.every((value, axis) => value >= intervals[axis][0] && value <= intervals[axis][1]);
  // A line along an axis may leave a plane or a shape at once.
  const linesAlong = intervals.map(([low, high], axis) =>
    origins.filter((origin) =>
      [-1, 1].some((way) => holdsAt(origin.with(axis, origin[axis] + way * 1e-2 * (high - low)))),
    ),
  );
  const scans = intervals.flatMap(([low, high], axis) => {
    const [length, lines] = [high - low, linesAlong[axis]];
    const along = (origin: number[], value: number, share: number): Scan[number] => ({
      point: origin.with(axis, value),
      share: share / origins.length,
    });
    const graded = landmarks[axis].flatMap((landmark) =>
      lines.map((origin) =>
        OFFSETS.flatMap((offset) => [-offset, offset].map((by) => along(origin, landmark + by * length, offset))),
      ),
    );
    if (isEquation(term)) return graded;
    // The lines take the ticks in turn, so that together they are as fine as one.
    const even = lines.map((origin, k) =>
      Array.from({ length: SCAN.points / lines.length }, (_, tick) =>
        along(origin, low + (length * (tick * lines.length + k + 0.5)) / SCAN.points, lines.length / SCAN.points),
      ),
    );
    return [...graded, ...even];
  });
  const free = landmarks.map((values, axis) => (linesAlong[axis].includes(origins[0]) ? values : []));
  const all = [...(isEquation(term) ? [grid(pde)] : []), ...scans, ...crossings(pde, free, origins[0])];
  const isBox = !pde.region && !pde.materials && !term.where;
  return all.map((scan) => scan.filter(({ point }) => isInside(point) && (isBox || holdsAt(point))));
}

/** `samples` are random ones of the term. */
export function nodesAtPulses({ pde, sampleAt }: Candidate, term: RuleTerm, samples: Sample[]): Node[] {
  const isConstant = "of" in term.rule && term.rule.value.length === 0;
  if (isConstant || term.isHandOver) return [];
  const [residual, { values }] = [residualOfTerm(pde, term), samples[0]];
  const scans = scansOf(
    pde,
    term,
    samples.slice(0, SCAN.ways).map(({ point }) => Array.from(point)),
  );
  const masses = scans.flatMap((scan) => {
    const scanned = scan.map(({ point }) => residual({ point, values }, 0));
    let [sum, total] = [0, 0];
    for (const [k, { share }] of scan.entries())
      if (Number.isFinite(scanned[k])) [sum, total] = [sum + share * scanned[k], total + share];
    return scanned.map((value, k) => (Number.isFinite(value) ? scan[k].share * Math.abs(value - sum / total) : 0));
  });
  const least = Float64Array.from(masses).sort().at(-SCAN.suspects) ?? 0;
  return scans
    .flat()
    .filter((_, k) => masses[k] > 0 && masses[k] >= least)
    .map(({ point, share }) => ({ sample: sampleAt(point), share }));
}
