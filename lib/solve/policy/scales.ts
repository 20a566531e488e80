// The size of each field before anything is solved. The conditions say where it lies, and the balance of each term says
// how much it must vary: a load q on a beam of the length L and the stiffness EI bends it by about q·L⁴/(π⁴·EI).
import { seededRandom } from "../../base/random";
import { mean, rootMeanSquare } from "../../numerics/vector";
import { kindOf, pointsOf } from "../../pde/kinds";
import { pointList } from "../../pde/points";
import { isEquation, type Pde, type PdeTerm } from "../../pde/types";
import { SCALES } from "./constants";
import type { Window } from "./plan";
import { type OutputScale, type Probe, probeOf, resized } from "./response";

interface Probed {
  term: PdeTerm;
  /** The residual at some of the term's points. */
  residuals(scales: OutputScale[]): number[];
}

function probed(pde: Pde, term: PdeTerm): Probed {
  const points = pointList(pde, pointsOf(pde, term, seededRandom(0, "scales"), SCALES.points));
  const indices = seededRandom(0, "scales").sample(points.length, Math.min(SCALES.points, points.length));
  const probe: Probe = probeOf(pde, term);
  return { term, residuals: (scales) => indices.map((index, k) => probe(points[index], index, k, scales)) };
}

/** The constant nearest to 0 at which `residualAt` changes its sign. */
function rootOf(residualAt: (level: number) => number): number | undefined {
  const atZero = residualAt(0);
  const isBeyond = (level: number): boolean => residualAt(level) * atZero <= 0;
  for (let decade = -SCALES.decades.level; decade <= SCALES.decades.level; decade++) {
    let far = [10 ** decade, -(10 ** decade)].find(isBeyond);
    if (far === undefined) continue;
    for (let [near, k] = [0, 0]; k < SCALES.bisections.level; k++) {
      if (isBeyond((near + far) / 2)) far = (near + far) / 2;
      else near = (near + far) / 2;
    }
    return far;
  }
  return undefined;
}

/** A constant value of the field that nearly meets this term, as the air's temperature meets a cooling law. */
function levelIn(pde: Pde, { residuals }: Probed, field: number): number | undefined {
  const at = (level: number): number[] =>
    residuals(pde.fields.map((_, each) => ({ shift: each === field ? level : 0, size: 0 })));
  const before = rootMeanSquare(at(0));
  const level = before > 0 ? rootOf((each) => mean(at(each))) : undefined;
  return level !== undefined && rootMeanSquare(at(level)) < before / SCALES.levelGain ? level : undefined;
}

/** The mean of the values that are prescribed or measured, or else a level. With an ansatz, an output is no field. */
function shiftOf(pde: Pde, terms: Probed[], field: number): number {
  if (pde.ansatz) return 0;
  const givesValues = ({ term }: Probed): boolean => kindOf(term).prescribes(pde, term) === pde.fields[field];
  const zeros = pde.fields.map(() => ({ shift: 0, size: 0 }));
  const means = terms.filter(givesValues).map(({ residuals }) => -mean(residuals(zeros)));
  if (means.length > 0) return mean(means) || 0;
  // The conditions come last, and count first.
  return terms.flatMap((term) => levelIn(pde, term, field) ?? []).at(-1) ?? 0;
}

const distance = (from: number[], to: number[]): number => rootMeanSquare(to.map((value, k) => value - from[k]));

/**
 * The size of one output at which it moves the term's residual by `effect`. Nothing if no size does. It is found from half
 * of the effect, since a term such as 1/r² only tends to the whole of it as the output grows without end.
 */
function sizeFor({ residuals }: Probed, scales: OutputScale[], output: number, effect: number): number | undefined {
  const at = (size: number): number[] => residuals(resized(scales, (_, each) => (each === output ? size : 0)));
  const atRest = at(0);
  // A residual that is no longer finite has been moved too far.
  const suffices = (decade: number): boolean => !(distance(atRest, at(10 ** decade)) < effect / 2);
  let [least, most] = [-SCALES.decades.size, SCALES.decades.size];
  if (!(effect > 0) || suffices(least) || !suffices(most)) return undefined;
  for (let k = 0; k < SCALES.bisections.size; k++) {
    if (suffices((least + most) / 2)) most = (least + most) / 2;
    else least = (least + most) / 2;
  }
  return 2 * 10 ** most;
}

/** A field must meet every condition. Of the equations, the one that it moves most easily is its own. */
function neededSize(
  terms: Probed[],
  scales: OutputScale[],
  output: number,
  effectOn: (term: Probed) => number,
): number {
  const sizes = (kind: boolean): number[] =>
    terms
      .filter(({ term }) => isEquation(term) === kind)
      .flatMap((each) => sizeFor(each, scales, output, effectOn(each)) ?? []);
  const ofEquations = sizes(true);
  return Math.max(ofEquations.length > 0 ? Math.min(...ofEquations) : 0, ...sizes(false));
}

const stilled = (scales: OutputScale[]): OutputScale[] => resized(scales, () => 0);

const unmetAt =
  (scales: OutputScale[]) =>
  ({ residuals }: Probed): number =>
    rootMeanSquare(residuals(scales));

/** The size at which one output does as much to these terms as all the others do. */
function balancingSize(terms: Probed[], scales: OutputScale[], output: number): number {
  const [still, others] = [stilled(scales), resized(scales, (size, each) => (each === output ? 0 : size))];
  return neededSize(terms, still, output, ({ residuals }) => distance(residuals(still), residuals(others)));
}

/** Each round reaches one link further along a chain of fields that drive each other. */
function drivenThrough(links: Probed[], share: number, own: OutputScale[]): OutputScale[] {
  let scales = own;
  for (let round = 1; round < own.length; round++) {
    const known = scales;
    scales = resized(known, (size, output) => Math.max(size, share * balancingSize(links, known, output)));
  }
  return scales;
}

/**
 * What a source or a prescribed flux drives must flow through every material, however badly that conducts. What prescribed
 * values drive only passes its size on. And a good conductor varies no more than its own terms and its neighbours' flux make it.
 */
function acrossContacts(terms: Probed[], own: OutputScale[]): OutputScale[] {
  const still = stilled(own);
  const raised = (output: number): OutputScale[] =>
    still.with(output, { shift: 2 * Math.abs(own[output].shift) + 1, size: 0 });
  const seesLevel = ({ term, residuals }: Probed): boolean =>
    !isEquation(term) && own.some((_, output) => distance(residuals(still), residuals(raised(output))) > 0);
  const [ofValues, ofSlopes] = [terms.filter(seesLevel), terms.filter((each) => !seesLevel(each))];
  const [values, fluxes] = [ofValues, ofSlopes].map((some) => some.filter(({ term }) => term.contact));
  const equations = terms.filter(({ term }) => isEquation(term));

  const sources = resized(still, (_, output) => neededSize(ofSlopes, still, output, unmetAt(still)));
  const flows = drivenThrough(fluxes, 1, sources);
  const fed = resized(own, (size, output) => Math.max(size, SCALES.drivenShare * flows[output].size));
  const scales = drivenThrough([...equations, ...values], SCALES.drivenShare, drivenThrough(values, 1, fed));
  return resized(scales, (size, output) => {
    const variation = neededSize(ofValues, still, output, ({ residuals }) => {
      const unmet = residuals(still);
      const level = mean(unmet);
      return rootMeanSquare(unmet.map((residual) => residual - level));
    });
    const [byFlux, byEquations] = [fluxes, equations].map((links) => balancingSize(links, scales, output));
    return byFlux > 0 ? Math.min(size, Math.max(byFlux, byEquations, sources[output].size, variation)) : size;
  });
}

export function outputScalesOf(pde: Pde, window?: Window): OutputScale[] {
  const terms = pde.terms.map((term) => probed(pde, term));
  const still = pde.fields.map((_, field) => ({ shift: shiftOf(pde, terms, field), size: 0 }));
  const own = resized(still, (_, output) => neededSize(terms, still, output, unmetAt(still)));
  const equations = terms.filter(({ term }) => isEquation(term));
  const scales = pde.materials ? acrossContacts(terms, own) : drivenThrough(equations, SCALES.drivenShare, own);
  const isAtRest = window && scales.every(({ size }) => size === 0);
  const least = (output: number): number => SCALES.shareOfThePast * (window?.before?.sizes[output] ?? 0);
  return resized(
    scales,
    (size, output) => Math.max(size, least(output)) || Math.abs(still[output].shift) || (isAtRest ? SCALES.atRest : 1),
  );
}
