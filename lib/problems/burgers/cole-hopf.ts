import { numberThat } from "../../base/options";

export const VISCOSITY = 0.01 / Math.PI;

/** The default is left out, so that its runs keep their names. */
export const VISCOSITY_SETTING = numberThat((nu) => nu >= 1e-4 && nu <= 10, "a number from 1e-4 to 10")
  .transform((nu) => (nu === VISCOSITY ? undefined : nu))
  .optional();

const SPACING = 0.1;

/** Beyond e to this power, the weights are scaled by the largest. */
const MAX_EXPONENT = 300;

/**
 * The exact solution of the Burgers problem, by the Cole–Hopf transformation. With y = x − √(4νt)·η,
 *
 *   u = −∫ sin(πy)·w dη / ∫ w dη,   w = exp(−η² − cos(πy)/(2πν))
 *
 * The trapezoidal rule converges geometrically on these smooth, fast-decaying integrands.
 */
export function coleHopf(x: number, t: number, viscosity = VISCOSITY): number {
  const [spread, amplitude] = [Math.sqrt(4 * viscosity * t), 1 / (2 * Math.PI * viscosity)];
  // The second factor of w spans e^±amplitude, so the Gaussian must fall far below that before the integral is cut.
  const halfRange = Math.max(13, Math.ceil(Math.sqrt(2 * amplitude + 40)));
  let [numerator, denominator, shift] = [0, 0, amplitude > MAX_EXPONENT ? -Infinity : 0];
  for (let eta = -halfRange; eta <= halfRange; eta += SPACING) {
    const angle = Math.PI * (x - spread * eta);
    const exponent = -eta * eta - Math.cos(angle) / (2 * Math.PI * viscosity);
    if (exponent > shift + MAX_EXPONENT) {
      const rescale = Math.exp(shift - exponent);
      [numerator, denominator, shift] = [rescale * numerator, rescale * denominator, exponent];
    }
    const weight = Math.exp(exponent - shift);
    numerator += Math.sin(angle) * weight;
    denominator += weight;
  }
  return -numerator / denominator;
}
