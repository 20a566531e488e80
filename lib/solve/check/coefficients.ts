// Where k jumps, k·u_xx is not (k·u_x)_x: it lacks the condition that the flux k·u_x is continuous. A network then solves
// the equation as written, so no residual shows the fault. Only the coefficient does.
import type { Random } from "../../base/random";
import { residualOfTerm } from "../../pde/kinds";
import { copyOf, fieldNames } from "../../pde/materials";
import { placeOf } from "../../pde/place";
import { randomPoints } from "../../pde/points";
import { derivativesInEquations } from "../../pde/residual";
import { residualAtRest, scan } from "../../pde/scan";
import { isEquation, type Pde, type PdeTerm, type RuleTerm } from "../../pde/types";
import { placeIn } from "../../pde/variables";
import { type Candidate, partialsAt, type Sample } from "./candidate";
import type { Finding } from "./finding";

/** As a share of the larger side. */
const MIN_JUMP = { inAnEquation: 1e-3, atAContact: 1e-2 };

/** Of an axis. A jump at its end separates nothing, as that of a guard such as r < 1e-6 does not. */
const END = 2e-6;

/** In each equation, the first derivative of the second order or higher whose coefficient jumps along its own axis. */
export function coefficientJumps({ pde, sizes }: Candidate, origins: Float64Array[], samples: Sample[]): Finding[] {
  const [{ values }] = samples;
  const derivatives = fieldNames(pde).flatMap((_, field) =>
    pde.derivatives.filter((axes) => axes.length > 1 && new Set(axes).size === 1).map((axes) => ({ field, axes })),
  );
  function jumpsIn(term: RuleTerm, { field, axes }: (typeof derivatives)[number]): Finding[] {
    const place = placeIn(pde, copyOf(pde, field, term.material), axes);
    const [above, below] = [1, -1].map((sign) => residualAtRest(pde, term, values.with(place, sign * sizes[place])));
    const difference = (point: Sample["point"]): number => above(point) - below(point);
    if (!samples.some(({ point }) => difference(point))) return [];
    const [low, high] = Object.values(pde.domain)[axes[0]];
    const kind = axes.length > 2 ? "stiffnessJump" : "conductivityJump";
    return scan(pde, term, axes[0], difference, origins)
      .filter(({ at, jump }) => jump > MIN_JUMP.inAnEquation && Math.min(at - low, high - at) > END * (high - low))
      .map(({ where, jump: size }) => ({ kind, field, where, size, term, axes }));
  }
  return pde.terms.filter(isEquation).flatMap((term) => derivatives.flatMap((each) => jumpsIn(term, each)).slice(0, 1));
}

const differ = (one: number, other: number): boolean =>
  Math.abs(one - other) > MIN_JUMP.atAContact * Math.max(Math.abs(one), Math.abs(other));

/** The slope of a beam is continuous, and so is that of a string whose density jumps. */
function diffuses(pde: Pde, field: number): boolean {
  const time = Object.keys(pde.domain).indexOf("t");
  return derivativesInEquations(pde, field).every((axes) => axes.length <= 2 && String(axes) !== String([time, time]));
}

function losesFlux({ pde, sampleAt, sizes }: Candidate, contact: RuleTerm, field: number, random: Random): boolean {
  const point = randomPoints(pde, contact, 1, random);
  const normal = placeOf(pde, contact).normalAt(point) ?? [];
  const partialsOf = (term: PdeTerm): number[] => partialsAt(residualOfTerm(pde, term), sampleAt(point), 0, sizes);
  /** The coefficient of the field's derivative along the normal, of the first order or the second. */
  function across(partials: number[], material: number, order: number): number {
    const share = (axes: readonly number[]): number => axes.reduce((product, axis) => product * normal[axis], 1);
    return pde.derivatives
      .filter((axes) => axes.length === order)
      .reduce((sum, axes) => sum + share(axes) * partials[placeIn(pde, copyOf(pde, field, material), axes)], 0);
  }
  const [one, other] = contact.contact as number[];
  // A contact's residual is the difference between its two sides.
  const slopes = pde.terms
    .filter((term) => String(term.contact) === String(contact.contact))
    .map(partialsOf)
    .map((partials) => [across(partials, one, 1), -across(partials, other, 1)])
    .filter((sides) => sides.some(Boolean));
  const [here, there] = [one, other].map((material) => {
    const equations = pde.terms.filter((term) => isEquation(term) && term.material === material);
    return Math.hypot(...equations.map((term) => across(partialsOf(term), material, 2)));
  });
  return slopes.length > 0 && !slopes.some(([a, b]) => differ(a, b)) && differ(here, there);
}

/** The first contact at which k differs, while `continuous` equates the slopes themselves. */
export function lostFlux(candidate: Candidate, random: Random): Finding[] {
  const { pde } = candidate;
  return pde.terms
    .filter((term): term is RuleTerm => term.kind === "contact")
    .flatMap((term) => fieldNames(pde).map((_, field) => ({ kind: "lostFlux" as const, field, term })))
    .filter(({ term, field }) => diffuses(pde, field) && losesFlux(candidate, term, field, random))
    .slice(0, 1);
}
