// The check of a solution in windows. It is judged as one function over the whole span. Its error is followed from window to
// window: each one's linearised problem starts from the error with which the one before ends, so errors add up and grow.

import { type Random, seededRandom } from "../../base/random";
import type { Steps } from "../../base/steps";
import { inWindows, networkAt } from "../../network/evaluate";
import { pointsOf } from "../../pde/kinds";
import { copyOf } from "../../pde/materials";
import { architectureOf } from "../../pde/model";
import { isDiscrete } from "../../pde/place";
import { INTERIOR, pointList, randomPoints } from "../../pde/points";
import { isEquation, type NumericFunction, type Pde, type PdeTerm } from "../../pde/types";
import { axesInName, placeIn } from "../../pde/variables";
import type { Training } from "./advice";
import { type Evaluate, networkSampler } from "./candidate";
import { type Diagnosis, diagnose } from "./check";
import type { Linearise } from "./evidence";
import type { Spread } from "./linearised";
import { type Network, networkSpread } from "./network";
import { sizesOf } from "./scales";
import { judgeTerm } from "./terms";

export interface SolvedWindow {
  pde: Pde;
  network: Network;
  /** The lower end of the part of the span in which it counts. */
  from: number;
}

/** Of each term in a window, for its scale. */
const POINTS = 200;

/** Where a field has died out, it counts as this share of its size over the whole span. */
const MIN_SHARE = 1e-3;

/** In all windows together, as many in each, and half on its ends: a field may live in the first thousandth of the span. */
const EVENTFUL = 500;

/** A hand-over whose values are freed of the error that the window before is estimated to have. */
function corrected(pde: Pde, term: PdeTerm, before?: Spread): PdeTerm {
  if (!before || term.kind !== "condition" || !term.isHandOver || !("of" in term.rule)) return term;
  const { of, value } = term.rule;
  const field = copyOf(pde, pde.fields.indexOf(of.split("_")[0]), term.material);
  const place = placeIn(pde, field, axesInName(pde, of));
  const errorAt: NumericFunction = (point) =>
    before(Object.keys(pde.domain).map((letter) => point[letter]))[place].step;
  return { ...term, rule: { of, value: (point) => value(point) - errorAt(point) } };
}

function windowSpread(
  { pde, network }: SolvedWindow,
  leastSizes: number[],
  hasJump: boolean,
  random: Random,
  before?: Spread,
): Spread | undefined {
  const sampler = networkSampler(pde, network.weights);
  const byTerm = pde.terms.map((term) =>
    pointList(pde, pointsOf(pde, term, random, isDiscrete(pde, term) ? term.points : POINTS)).map(sampler.sampleAt),
  );
  const samples = pde.terms.flatMap((term, t) => (isEquation(term) ? byTerm[t] : []));
  const candidate = { pde, ...sampler, sizes: sizesOf(pde, samples, leastSizes) };
  const judged = pde.terms.map((term, t) => ({
    ...judgeTerm(candidate, term, [], { even: byTerm[t] }),
    term: corrected(pde, term, before),
  }));
  return networkSpread(pde, network, { judged, samples, smoothed: [], hasJump }, random);
}

/** The windows are in the order of the march. */
export function diagnoseWindows(
  whole: Pde,
  axis: number,
  windows: SolvedWindow[],
  seed: number,
  training: Training,
): Steps<Diagnosis> {
  const windowAt = inWindows(axis, windows);
  const networks = windows.map(({ pde, network }) =>
    networkAt(architectureOf(pde), network.weights, whole.derivatives),
  );
  const random = seededRandom(0, "windows");
  const eventful = windows.flatMap(({ pde }) => {
    const ends = Object.values(pde.domain)[axis];
    const points = pointList(pde, randomPoints(pde, INTERIOR, 4 * Math.ceil(EVENTFUL / 4 / windows.length), random));
    return points.map((point, k) => point.with(axis, ends[k % 4] ?? point[axis]));
  });
  const evaluate: Evaluate = (point) => networks[windows.indexOf(windowAt(point))](point);

  const linearise: Linearise = function* ({ sizes }, { hasJump }, random) {
    const leastSizes = whole.fields.map((_, field) => MIN_SHARE * sizes[placeIn(whole, field)]);
    const spreads: Spread[] = [];
    for (const window of windows) {
      const next = windowSpread(window, leastSizes, hasJump && spreads.length === 0, random, spreads.at(-1));
      if (!next) return undefined;
      spreads.push(next);
      yield;
    }
    return (point) => spreads[windows.indexOf(windowAt(point))](point);
  };
  return diagnose({ pde: whole, evaluate, unknowns: [], seed, linearise, eventful }, training);
}
