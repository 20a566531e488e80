// The orders of a PDE's derivatives, as its residuals show them.
import { mean } from "../../numerics/vector";
import { fieldNames, materialCount } from "../../pde/materials";
import { placesAlong } from "../../pde/variables";
import { type Candidate, equationsOf, partialsAt } from "./candidate";

/** [equation][point][place]: ∂r/∂v. The first material stands for all. */
export type Partials = number[][][];

export function partialsOn({ pde, sampleAt, sizes }: Candidate, points: Float64Array[]): Partials {
  const samples = points.map(sampleAt);
  const equations = equationsOf(pde);
  return equations
    .slice(0, equations.length / materialCount(pde))
    .map((residual) => samples.map((sample) => partialsAt(residual, sample, 0, sizes)));
}

export const meanPartial = (ofEquation: number[][], place: number): number =>
  mean(ofEquation.map((partials) => Math.abs(partials[place])));

/** [equation][field]: the highest derivative along this axis alone, or −∞ where the equation lacks the field. */
export function ordersAlong({ pde }: Candidate, within: Partials, axis: number): number[][] {
  const count = pde.derivatives.length;
  return within.map((ofEquation) =>
    fieldNames(pde).map((_, field) => {
      const isUsed = (place: number): boolean => meanPartial(ofEquation, place) > 0;
      const isPresent = pde.derivatives.some((_, k) => isUsed(field * count + k));
      return isPresent ? Math.max(0, placesAlong(pde, field, axis).findLastIndex(isUsed)) : Number.NEGATIVE_INFINITY;
    }),
  );
}

/**
 * How many conditions an axis needs: the largest sum of orders over all ways to give each equation a field of its own.
 * That is Jacobi's bound, and for one equation its order. It is −∞ if there is no such way.
 */
export function systemOrder(orders: number[][]): number {
  const fields = orders[0].length;
  if (orders.length !== fields) return Number.NEGATIVE_INFINITY;
  // For each set of fields, the best sum when they go to the first equations.
  const best = new Float64Array(2 ** fields).fill(Number.NEGATIVE_INFINITY, 1);
  for (let set = 1; set < best.length; set++) {
    const members = [...orders[0].keys()].filter((field) => (set >> field) & 1);
    best[set] = Math.max(...members.map((field) => best[set ^ (1 << field)] + orders[members.length - 1][field]));
  }
  return best[best.length - 1];
}
