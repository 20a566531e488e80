import { definePde } from "nrsav";
import { atOnce } from "../../dist/base/steps";
import { diagnose } from "../../dist/solve/check/check";

/** Checks a closed form, given as the fields and their derivatives, in place of a network. */
export function diagnosed(definition, values, unknowns = [], eventful = []) {
  const evaluate = (point) => values(...Array.from(point));
  const pde = definePde({ points: 50, ...definition });
  return atOnce(diagnose({ pde, evaluate, unknowns, seed: 0, eventful }, { isAutomatic: true }));
}

export const kindsOf = ({ findings }) => findings.map(({ kind }) => kind);
