// The check's warnings: what is wrong, where, and what to try.
import type { PdeTerm } from "../types";
import { namedCoordinates } from "../variables";
import type { Candidate } from "./candidate";
import type { Face } from "./conditions";
import type { Jump } from "./jumps";
import type { Sensitivity } from "./sensitivity";

/** A term's residual over its scale, and where it is largest. */
export interface JudgedTerm {
  term: PdeTerm;
  trained: number;
  fresh: number;
  point: ArrayLike<number>;
}

const percent = (share: number): string => `${Number((100 * share).toPrecision(2))}%`;

/** To a thousandth of each axis, however far that lies from 0. */
function near({ pde: { domain } }: Candidate, point: ArrayLike<number>): string {
  const coordinates = Object.entries(namedCoordinates(domain)(point)).map(([letter, value]) => {
    const step = 10 ** Math.floor(Math.log10((domain[letter][1] - domain[letter][0]) / 1000));
    return `${letter} = ${Number((step * Math.round(value / step)).toPrecision(15))}`;
  });
  return `near ${coordinates.join(", ")}`;
}

const noiseRemark = ({ pde }: Candidate): string =>
  pde.terms.some((term) => "data" in term)
    ? " If the measurements are noisy, give the equation more `weight` than them."
    : "";

function remedyFor({ term, trained }: JudgedTerm, limit: number): string {
  if (trained < limit / 3)
    return `It holds on the training points (${percent(trained)}) but not between them, so raise its \`points\`.`;
  const longer = "train for more iterations, or use a larger network";
  return "planes" in term && term.planes.length === 0
    ? `Choose units in which u and the equation's terms are near 1, ${longer}.`
    : `Raise its \`weight\`, choose units in which u is near 1, ${longer}. It may also contradict another condition.`;
}

export function adviceOnTerm(candidate: Candidate, judged: JudgedTerm, limit: number): string {
  const { term, fresh, point } = judged;
  const subject = `${term.label[0].toUpperCase()}${term.label.slice(1)}${"rule" in term && "of" in term.rule ? ` on ${term.rule.of}` : ""}`;
  if (!Number.isFinite(fresh))
    return `${subject} has no finite residual ${near(candidate, point)}. Look for a division by 0, or a root or a logarithm of a negative number.`;
  return (
    `${subject} is not met: it is off by ${percent(fresh)} of its scale, and the limit is ${percent(limit)}. ` +
    `It is worst ${near(candidate, point)}. ${remedyFor(judged, limit)}${noiseRemark(candidate)}`
  );
}

export const ZERO_SOLVES =
  "u = 0 meets the equation and all its conditions, and has no scale to be judged by. If you want another solution, such as an eigenfunction, add a condition that 0 does not meet.";

export const adviceOnMissing = ({ pde }: Candidate, { letter, value }: Face): string =>
  pde.terms.length === 1
    ? "The equation has no conditions, so it has many solutions and this is an arbitrary one. Add initial or boundary `conditions`, or measurements."
    : `The equation and its conditions do not determine u: they are too few along ${letter}. Add a condition, for instance at ${letter} = ${value}.`;

export function adviceOnSensitivity(candidate: Candidate, found: Sensitivity, limit: number): string[] {
  const { error, isDetermined, freeUnknowns, point } = found;
  if (!isDetermined) {
    return [
      `The equation and its conditions do not determine u: other functions meet them as well, and differ most ${near(candidate, point)}. ` +
        "Add a condition there. If the equation is very unstable, solve it on a shorter span.",
    ];
  }
  if (freeUnknowns.length > 0) {
    return [
      `The measurements do not determine ${freeUnknowns.join(" and ")}: other values fit them as well. Fix one of the \`unknowns\`, or add measurements.`,
    ];
  }
  if (error <= limit) return [];
  return [
    `The equation and its conditions are nearly met, but what is left of them implies an error of ${percent(error)} or more, ` +
      `most of it ${near(candidate, point)}. Train for more iterations, raise \`points\` and the conditions' \`weight\`, or solve it on a shorter span.${noiseRemark(candidate)}`,
  ];
}

export const adviceOnJump = (candidate: Candidate, { letter, point }: Jump): string =>
  `In the equation, the coefficient of u_${letter}${letter} jumps ${near(candidate, point)}. If it is a conductivity or a diffusivity k, the answer is wrong, ` +
  `since nothing keeps the flux k·u_${letter} continuous. Then smooth k over a thin layer, and use the flux form, k·u_${letter}${letter} + k′·u_${letter}.`;
