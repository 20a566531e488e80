// Do the equations have all the conditions that they need? This counts them, and sees what the polynomials of
// polynomials.ts cannot: the solutions that a missing condition allows may live in a thin layer beside it.

import { HIGHEST_ORDER } from "../../autodiff/derivatives";
import type { Random } from "../../base/random";
import { fieldNames } from "../../pde/materials";
import { placeOf } from "../../pde/place";
import { axisLengths, pointList, randomPoints } from "../../pde/points";
import { regionOf } from "../../pde/shapes/solid";
import { isEquation, measurementCount } from "../../pde/types";
import { placeIn, placesAlong } from "../../pde/variables";
import type { Candidate, Sample } from "./candidate";
import type { Finding } from "./finding";
import { meanPartial, ordersAlong, type Partials, partialsOn, systemOrder } from "./orders";
import { polynomialSpread } from "./polynomials";

/** Where a face is looked at, as a share of its axis. A coefficient may be singular on the face itself. */
const INSET = 1e-7;

/** Beside its size within the domain, a coefficient this small on a face has vanished there. */
const VANISHED = 1e-2;

const POINTS_ON_A_BOUNDARY = 200;

/** Where an ansatz no longer depends on the network, it is a condition: t·N fixes u at t = 0, and t²·N also u_t. */
function builtIn({ pde, sampleAt, fieldsFrom }: Candidate, point: Float64Array, inwards: number[]): number {
  if (!pde.ansatz) return 0;
  const lengths = axisLengths(pde);
  const places = fieldNames(pde).map((_, field) => placeIn(pde, field));
  const step = 1e-5 / Math.hypot(...inwards.map((part, axis) => part / lengths[axis]));
  const [near, far] = [step, 2 * step].map((distance) => {
    const { point: at, outputs, values } = sampleAt(point.map((value, axis) => value + distance * inwards[axis]));
    const changed = places.map((output) => fieldsFrom(at, outputs.with(output, outputs[output] + 1)));
    return places.map((place) => Math.hypot(...changed.map((fields) => fields[place] - values[place])));
  });
  const orders = near.map((effect, k) => (effect > 0 ? Math.round(Math.log2(far[k] / effect)) : HIGHEST_ORDER));
  return orders.reduce((sum, order) => sum + Math.max(0, order), 0);
}

/** Returns how many conditions hold at a point of the boundary. */
function conditionCounter(candidate: Candidate): (point: Float64Array, inwards: number[]) => number {
  const { pde } = candidate;
  const places = pde.terms.filter(({ kind }) => kind === "condition").map((term) => placeOf(pde, term));
  return (point, inwards) => places.filter(({ holdsAt }) => holdsAt(point)).length + builtIn(candidate, point, inwards);
}

interface Face {
  /** If it has too few. */
  finding: Finding;
  inwards: number;
  /** The fewest conditions at any of its points. */
  given: number;
  partials: Partials;
}

/** Those of the axis's two faces that the region has. */
function facesOf(candidate: Candidate, axis: number, origins: Float64Array[]): Face[] {
  const { pde } = candidate;
  const ends = Object.values(pde.domain)[axis];
  const { contains } = regionOf(pde);
  const countAt = conditionCounter(candidate);
  return ends.flatMap((value, side) => {
    const inwards = side ? -1 : 1;
    const inset = origins
      .map((origin) => origin.with(axis, value + inwards * INSET * (ends[1] - ends[0])))
      .filter(contains);
    if (inset.length === 0) return [];
    const direction = Array.from(origins[0], (_, each) => (each === axis ? inwards : 0));
    const given = Math.min(...inset.map((point) => countAt(point.with(axis, value), direction)));
    const finding = { kind: "openFace" as const, where: inset[0].with(axis, value), axes: [axis] };
    return { finding, inwards, given, partials: partialsOn(candidate, inset) };
  });
}

/** A face at which an equation is singular, as at r = 0, brings its conditions by itself. */
function isSingular(candidate: Candidate, axis: number, face: Face, within: Partials): boolean {
  const inset = INSET * axisLengths(candidate.pde)[axis];
  return ordersAlong(candidate, within, axis).some((ofEquation, k) =>
    ofEquation.some((order, field) => {
      if (order < 1) return false;
      const places = placesAlong(candidate.pde, field, axis);
      const onFace = places.map((place) => meanPartial(face.partials[k], place));
      const lower = onFace.slice(0, order).reduce((sum, partial, below) => sum + inset ** (order - below) * partial, 0);
      return !(onFace[order] > Math.max(VANISHED * meanPartial(within[k], places[order]), 100 * lower));
    }),
  );
}

/** The faces without a condition through which a first-order equation flows in, forwards and backwards. */
function inflowsOf({ pde }: Candidate, axis: number, open: Face[], [within]: Partials): Face[][] {
  const place = placeIn(pde, 0, [axis]);
  return [1, -1].map((way) =>
    open.filter(({ inwards, partials: [onFace] }) =>
      onFace.some((partials) => (way * inwards * partials[place]) / meanPartial(within, place) > VANISHED),
    ),
  );
}

/** A boundary that is no face of the box needs half of the conditions of the axes that cross it. */
function openBoundary(
  candidate: Candidate,
  needs: number[],
  isCounted: boolean[],
  random: Random,
): Finding | undefined {
  const { pde } = candidate;
  if (!pde.region) return undefined;
  const boundary = { planes: [], on: [pde.region] };
  const { normalAt } = placeOf(pde, boundary);
  const countAt = conditionCounter(candidate);
  const intervals = Object.values(pde.domain);
  const point = pointList(pde, randomPoints(pde, boundary, POINTS_ON_A_BOUNDARY, random)).find((at) => {
    const normal = normalAt(at) as number[];
    const crossing = [...normal.keys()].filter((axis) => Math.abs(normal[axis]) > 1e-9);
    const [axis] = crossing;
    const [low, high] = intervals[axis];
    const isFace = crossing.length === 1 && Math.min(at[axis] - low, high - at[axis]) < INSET * (high - low);
    if (isFace && isCounted[axis]) return false;
    const inwards = normal.map((part) => -part);
    return countAt(at, inwards) < Math.floor(Math.min(...crossing.map((each) => needs[each])) / 2);
  });
  return point && { kind: "openBoundary", where: point };
}

/** A contact needs as many conditions as the axes that cross it. */
function openContact({ pde }: Candidate, needs: number[], random: Random): Finding | undefined {
  const contacts = pde.terms.filter(({ contact }) => contact);
  const open = contacts.find((term) => {
    const normal = placeOf(pde, term).normalAt(randomPoints(pde, term, 1, random)) ?? [];
    const needed = Math.min(...needs.filter((_, axis) => Math.abs(normal[axis]) > 1e-9));
    return contacts.filter(({ label }) => label === term.label).length < needed;
  });
  return open && { kind: "openContact", term: open };
}

function gapOf(candidate: Candidate, origins: Float64Array[], random: Random): Finding | undefined {
  const { pde } = candidate;
  const intervals = Object.values(pde.domain);
  const isSystem = fieldNames(pde).length > 1;
  // On an interval the polynomials see what is missing, while an ansatz may fix a value anywhere.
  if (intervals.length === 1 && (isSystem || pde.ansatz)) return undefined;
  const within = partialsOn(candidate, origins);
  const needs = intervals.map((_, axis) => systemOrder(ordersAlong(candidate, within, axis)));
  if (!needs.every(Number.isFinite)) return undefined;
  const isFirstOrder = pde.derivatives.every(({ length }, place) => length < 2 || meanPartial(within[0], place) === 0);
  const planes = pde.terms.flatMap((term) => (term.contact ? [] : term.planes));
  const inflows: Face[][] = [[], []];
  const isCounted = Object.keys(pde.domain).map((letter) => pde.periodic.includes(letter));

  for (const [axis, [low, high]] of intervals.entries()) {
    const faces = isCounted[axis] ? [] : facesOf(candidate, axis, origins);
    if (faces.length < 2) continue;
    isCounted[axis] = true;
    const isInner = (value: number): boolean => Math.min(value - low, high - value) >= INSET * (high - low);
    const inner = planes.filter((plane) => plane.axis === axis && isInner(plane.value)).length;
    const open = faces.filter(({ given }) => given === 0);
    if (needs[axis] > 1 || isSystem) {
      const half = Math.ceil(needs[axis] / 2);
      const counted = faces.map((face) => ({
        ...face,
        given: face.given < half && isSingular(candidate, axis, face, within) ? half : face.given,
      }));
      const [poorer, richer] = counted.toSorted((a, b) => a.given - b.given);
      if (inner + poorer.given + richer.given < needs[axis]) return poorer.finding;
    } else if ((inner === 0 && open.length === 2) || (isFirstOrder && open.length === 1 && origins.length > 1)) {
      for (const [way, found] of inflowsOf(candidate, axis, open, within).entries()) inflows[way].push(...found);
    }
  }
  if (inflows.every((faces) => faces.length > 0)) return inflows.toSorted((a, b) => a.length - b.length)[0][0].finding;
  return openContact(candidate, needs, random) ?? openBoundary(candidate, needs, isCounted, random);
}

/** Where a condition is missing, if anywhere. */
export function missingCondition(candidate: Candidate, origins: Float64Array[], random: Random): Finding | undefined {
  const { terms, ansatz } = candidate.pde;
  const gap = gapOf(candidate, origins, random);
  return gap && terms.every(isEquation) && !ansatz ? { kind: "noConditions" } : gap;
}

/** On several axes a missing condition is a whole function. The ridge lets a change count as free if it moves the residuals a hundred times less. */
const STAND_IN = { measurementsForAnAxis: 10, ridge: 1e-3 };

/** Whether the measurements can take the place of a missing condition: they are many, and hold the smooth part of the fields firmly. */
export function measurementsStandIn(candidate: Candidate, samples: Sample[], random: Random): boolean {
  const count = measurementCount(candidate.pde);
  if (count === 0 || count < STAND_IN.measurementsForAnAxis * (samples[0].point.length - 1)) return false;
  return polynomialSpread(candidate, samples, random, STAND_IN).freedom?.kind !== "freeField";
}
