// Where the coefficient k of u_xx differs between two materials, it is as a rule the flux k·u_n that is continuous. If
// `continuous` equates the slopes themselves, a network solves that as written, so no residual shows the fault.
import type { Random } from "../../base/random";
import { residualOfTerm } from "../../pde/kinds";
import { copyOf, fieldNames } from "../../pde/materials";
import { placeOf } from "../../pde/place";
import { randomPoints } from "../../pde/points";
import { derivativesInEquations } from "../../pde/residual";
import { isEquation, type Pde, type PdeTerm, type RuleTerm } from "../../pde/types";
import { placeIn } from "../../pde/variables";
import { type Candidate, partialsAt } from "./candidate";

export interface LostFlux {
  contact: PdeTerm;
  field: number;
}

const differ = (one: number, other: number): boolean =>
  Math.abs(one - other) > 0.01 * Math.max(Math.abs(one), Math.abs(other));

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

export function findLostFlux(candidate: Candidate, random: Random): LostFlux | undefined {
  const { pde } = candidate;
  return pde.terms
    .filter((term): term is RuleTerm => term.kind === "contact")
    .flatMap((contact) => fieldNames(pde).map((_, field) => ({ contact, field })))
    .find(({ contact, field }) => diffuses(pde, field) && losesFlux(candidate, contact, field, random));
}
