// The check of a solution in windows. It is judged as one function over the whole span. Its error is followed from window to
// window: each one's linearised problem starts from the error with which the one before ends, so errors add up and grow.

import { type Random, seededRandom } from "../../base/random";
import type { Steps } from "../../base/steps";
import { inWindows, networkAt } from "../../network/evaluate";
import { concatenate } from "../../numerics/vector";
import { pointsOf } from "../../pde/kinds";
import { copyOf } from "../../pde/materials";
import { architectureOf } from "../../pde/model";
import { isDiscrete } from "../../pde/place";
import { INTERIOR, pointList, randomPoints } from "../../pde/points";
import { isEquation, type Pde, type PdeTerm } from "../../pde/types";
import { axesInName, placeIn } from "../../pde/variables";
import { type Candidate, type Evaluate, networkSampler, type Outlook } from "./candidate";
import { type Diagnosis, diagnose, trainedPoints } from "./check";
import { sizesOf } from "./scales";
import { type Findings, type Linearised, type Network, type Spread, spreadOf } from "./spread";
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
function corrected(pde: Pde, term: PdeTerm, before?: Linearised): PdeTerm {
  if (!before || term.kind !== "condition" || !term.isHandOver || !("of" in term.rule)) return term;
  const { of, value } = term.rule;
  const field = copyOf(pde, pde.fields.indexOf(of.split("_")[0]), term.material);
  const errorAt = before.errorOf(field, axesInName(pde, of) ?? []);
  return {
    ...term,
    rule: { of, value: (point) => value(point) - errorAt(Object.keys(pde.domain).map((letter) => point[letter])) },
  };
}

function linearised(
  { pde, network }: SolvedWindow,
  outlook: Outlook,
  { leastSizes, hasJump }: { leastSizes: number[]; hasJump: boolean },
  random: Random,
  before?: Linearised,
): Linearised | undefined {
  const sampler = networkSampler(pde, network.weights);
  const samples = pde.terms.map((term) =>
    pointList(pde, pointsOf(pde, term, random, isDiscrete(pde, term) ? term.points : POINTS)).map(sampler.sampleAt),
  );
  const interior = pde.terms.flatMap((term, t) => (isEquation(term) ? samples[t] : []));
  const candidate: Candidate = { pde, outlook, ...sampler, sizes: sizesOf(pde, interior, leastSizes) };
  const judged = pde.terms.map((term, t) => ({
    ...judgeTerm(candidate, term, [], { even: samples[t] }),
    term: corrected(pde, term, before),
  }));
  return spreadOf(pde, network, { judged, samples: interior, sizes: candidate.sizes, smoothed: [], hasJump }, random);
}

/** The windows are in the order of the march. */
export function diagnoseWindows(
  whole: Pde,
  axis: number,
  windows: SolvedWindow[],
  seed: number,
  outlook: Outlook,
): Steps<Diagnosis> {
  const windowAt = inWindows(axis, windows);
  const evaluators = new Map(
    windows.map((each) => [each, networkAt(architectureOf(each.pde), each.network.weights, whole.derivatives)]),
  );
  const random = seededRandom(0, "windows");
  const eventful = windows.flatMap(({ pde }) => {
    const ends = Object.values(pde.domain)[axis];
    const points = pointList(pde, randomPoints(pde, INTERIOR, 4 * Math.ceil(EVENTFUL / 4 / windows.length), random));
    return points.map((point, k) => point.with(axis, ends[k % 4] ?? point[axis]));
  });
  const evaluate: Evaluate = (point) => evaluators.get(windowAt(point))?.(point) as number[];

  function* spreadOverSpan({ sizes, hasJump }: Findings, random: Random): Steps<Spread | undefined> {
    const leastSizes = whole.fields.map((_, field) => MIN_SHARE * sizes[placeIn(whole, field)]);
    const found: Linearised[] = [];
    for (const window of windows) {
      const next = linearised(
        window,
        outlook,
        { leastSizes, hasJump: hasJump && window === windows[0] },
        random,
        found.at(-1),
      );
      if (!next) return undefined;
      found.push(next);
      yield;
    }
    return (points, field) => {
      const all = pointList(whole, points);
      const moves = {
        step: new Float64Array(all.length),
        noise: new Float64Array(all.length),
        unseen: new Float64Array(all.length),
      };
      for (const [w, window] of windows.entries()) {
        const own = [...all.keys()].filter((k) => windowAt(all[k]) === window);
        if (own.length === 0) continue;
        const { step } = found[w].spread(concatenate(own.map((k) => all[k])), field);
        for (const [j, k] of own.entries()) moves.step[k] = step[j];
      }
      return moves;
    };
  }
  return diagnose(whole, evaluate, [], trainedPoints(whole, seed), outlook, { linearise: spreadOverSpan, eventful });
}
