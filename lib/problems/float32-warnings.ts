// What a PDE would lose by running in float32.
import { seededRandom } from "../base/random";
import { lossInFloat32 } from "../pde/float32";
import { kindOf, pointsOf, residualOf, residualOfTerm } from "../pde/kinds";
import { pointList } from "../pde/points";
import type { Pde, PdeTerm } from "../pde/types";
import { valueCount } from "../pde/variables";

/** Whether values such as 1e8 + sin x keep less than three digits of their differences. */
function isSpreadLost(values: readonly number[]): boolean {
  const [low, high] = [Math.min, Math.max].map((extreme) => values.reduce((a, b) => extreme(a, b), values[0]));
  const [spread, size] = [high - low, Math.max(-low, high)];
  // A smaller spread is itself a rounding error, as in 1 + sin π.
  return spread > 2 ** -48 * size && 2 ** -24 * size > 1e-3 * spread;
}

function prescribedValues(pde: Pde, term: PdeTerm): number[] {
  if (!kindOf(term).prescribes(pde, term)) return [];
  const [residual, values] = [residualOfTerm(pde, term), Array(valueCount(pde)).fill(0)];
  const points = pointList(pde, pointsOf(pde, term, seededRandom(0, "rounding"), 32));
  return points.map((point, index) => -residual({ point, values }, index));
}

export function float32Warnings(pde: Pde): string[] {
  const ofTerms = pde.terms.flatMap((term) => {
    const loss = isSpreadLost(prescribedValues(pde, term))
      ? "its values differ by too little beside their size"
      : term.kind !== "measurements" && lossInFloat32(residualOf(pde, term), pde, term);
    const remedy = "Use float64, or rescale it and subtract large offsets before they meet u or an unknown.";
    return loss ? `In ${term.label}: float32 cannot run it as it is written: ${loss}. ${remedy}` : [];
  });
  // Scaled and periodic inputs are computed in float64, so only the others can lose their offset.
  const rawAxes = Object.keys(pde.domain).filter((name) => !pde.network.scaleInputs && !pde.periodic.includes(name));
  const ofAxes = rawAxes
    .filter((name) => isSpreadLost(pde.domain[name]))
    .map(
      (name) => `In the domain: float32 cannot tell the values of ${name} apart. Use float64, or leave scaleInputs on.`,
    );
  return [...ofTerms, ...ofAxes];
}
