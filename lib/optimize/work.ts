// Work, in units of one gradient.
import type { Costs, Counts, Method } from "./types";

export type Prices = Pick<Costs, "product" | "column">;

/** Every column that a Gauss–Newton method takes is one of JᵀJ. */
export function pricesOf(
  costs: Costs | undefined,
  { needsResiduals }: Pick<Method, "needsResiduals">,
): Prices | undefined {
  return costs && { product: costs.product, column: (needsResiduals && costs.normalColumn) || costs.column };
}

/** A product by differences counts as the gradients that it took, and a call of an operator as one. */
export function workOf(counts: Counts, { product, column }: Prices = { product: 1, column: 1 }): number {
  const exact = counts.hessianProducts - (counts.byDifferences ?? 0);
  // Where they were not counted apart, a run that sketches is taken to have made only columns.
  const general = counts.generalProducts ?? (counts.sketches > 0 ? 0 : exact);
  return counts.gradients + (counts.operatorCalls ?? 0) + product * general + column * (exact - general);
}
