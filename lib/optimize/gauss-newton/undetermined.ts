// A fit can come to rest where two of its terms have merged, or where one has died out. No point nearby is lower, but
// the parameters mean nothing, and J shows it: one of its columns is a combination of the others.
import { scale, unitVector } from "../../numerics/vector";
import type { Linearisation } from "../types";

/** (JᵀJ)ᵢᵢ·((JᵀJ)⁻¹)ᵢᵢ is 1/sin² of the angle between column i and the span of the others. */
const MAX_INFLATION = 1e12;
const MAX_NAMED = 8;

export function describeUndetermined({ diagonal, hasUnits, factor, residuals }: Linearisation): string | undefined {
  // Nobody reads a network's weights, and many sets of them give the same function.
  if (!hasUnits) return undefined;
  const solve = factor(scale(0.01 / MAX_INFLATION, diagonal).map((entry) => entry || 1));
  if (solve?.dual)
    return `The ${residuals.length} residuals cannot determine ${diagonal.length} parameters: other values fit as well.`;
  const isFixed = (i: number): boolean =>
    diagonal[i] > 0 && solve !== undefined && diagonal[i] * solve(unitVector(diagonal.length, i))[i] < MAX_INFLATION;
  const free = [...diagonal.keys()].filter((i) => !isFixed(i)).map((i) => `b[${i}]`);
  if (free.length === 0) return undefined;
  const more = free.length > MAX_NAMED ? ` and ${free.length - MAX_NAMED} more` : "";
  return (
    `The residuals do not determine ${free.slice(0, MAX_NAMED).join(", ")}${more} here: other values fit as well. ` +
    "Try another start, which may fit better, or a model with fewer parameters."
  );
}
