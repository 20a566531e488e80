// The check's warnings: what is wrong, where, and what to try.
import { kindOf } from "../../pde/kinds";
import { fieldNames } from "../../pde/materials";
import { hasMeasurements, isEquation, type PdeTerm, type TermKind } from "../../pde/types";
import { describeValues, namedCoordinates, nameOf } from "../../pde/variables";
import type { Candidate } from "./candidate";
import type { Gap } from "./conditions";
import type { FieldError } from "./estimate";
import type { LostFlux } from "./fluxes";
import type { Jump } from "./jumps";
import type { Break } from "./lines";
import type { Sensitivity } from "./sensitivity";
import type { Fit, JudgedTerm } from "./terms";

const percent = (share: number): string => `${Number((100 * share).toPrecision(2))}%`;

/** To a thousandth of each axis, however far that lies from 0. */
function near({ pde: { domain } }: Candidate, point: ArrayLike<number>): string {
  const coordinates = Object.entries(namedCoordinates(domain)(point)).map(([letter, value]) => {
    const step = 10 ** Math.floor(Math.log10((domain[letter][1] - domain[letter][0]) / 1000));
    return `${letter} = ${Number((step * Math.round(value / step)).toPrecision(15))}`;
  });
  return `near ${coordinates.join(", ")}`;
}

const listOf = ({ pde }: Candidate): string => fieldNames(pde).join(", ");

function moreTraining({ pde, outlook: { isAutomatic, lacked } }: Candidate): string {
  const weights = pde.given.weights ? "every `weight`" : "";
  const doubt = hasMeasurements(pde)
    ? "The equation may not fit the measurements, or a first guess may be too far off. "
    : "";
  if (!isAutomatic)
    return `${doubt}Leave out \`method\` and \`warmup\`${weights && ` and ${weights}`}, so that the scales and the points are chosen for you${lacked ? ", or train for more iterations" : ""}.`;
  const others = `${weights && `, or leave out ${weights}`}${"t" in pde.domain ? ", or solve it on a shorter span" : ""}.`;
  return lacked
    ? `${doubt}Training was cut short while it still improved. Allow more \`${lacked}\`${others}`
    : `${doubt}Training had stopped improving, so the problem may have no solution as it is stated. If it has one, give it a wider \`network\` or more \`seconds\`${others}`;
}

const OTHER_CAUSES: Record<TermKind, string> = {
  equation: "",
  condition: " It may also contradict another condition.",
  contact: " It may also ask for more than the equations allow.",
  measurements: " The reading there may also be a bad one.",
};

function remedyFor(candidate: Candidate, { term, trained, limit, fit, isPulse }: JudgedTerm): string {
  if (fit?.isSystematic)
    return `Neighbouring measurements are missed on the same side, so this is not noise. ${moreTraining(candidate)}`;
  if (isPulse)
    return "A pulse lies there that is too narrow for the points of training. Widen it and keep its integral. One in time gets a window of its own if it is switched on and off, as by `t > 1 && t < 1.001`.";
  if (trained < limit / 3)
    return `It holds on the training points (${percent(trained)}) but not between them, so raise its \`points\`.`;
  return moreTraining(candidate) + OTHER_CAUSES[term.kind];
}

export function adviceOnTerm(candidate: Candidate, judged: JudgedTerm): string {
  const { term, fresh, point, limit } = judged;
  const subject = `${term.label[0].toUpperCase()}${term.label.slice(1)}${kindOf(term).detail(candidate.pde, term)}`;
  if (!Number.isFinite(fresh))
    return `${subject} has no finite residual ${near(candidate, point)}. Look for a division by 0, or a root or a logarithm of a negative number.`;
  return (
    `${subject} is not met: it is off by ${percent(fresh)} of its scale, and the limit is ${percent(limit)}. ` +
    `It is worst ${near(candidate, point)}. ${remedyFor(candidate, judged)}`
  );
}

export const remarkOnFit = ({ name, relative }: Fit): string =>
  `The equations are solved, but they miss the measurements "${name}" by ${percent(relative)} of their size, and neighbouring ones on the same side. ` +
  "That is no noise: the model lacks something, or other first guesses would fit better. The standard errors are then too small.";

export const adviceOnZero = ({ pde }: Candidate): string =>
  `${fieldNames(pde).join(" = ")} = 0 meets the equation and all its conditions, and has no scale to be judged by. If you want another solution, such as an eigenfunction, add a condition that 0 does not meet.`;

export function adviceOnMissing(candidate: Candidate, gap: Gap): string {
  const { terms, ansatz } = candidate.pde;
  if (terms.every(isEquation) && !ansatz)
    return "The equation has no conditions, so it has many solutions and this is an arbitrary one. Add initial or boundary `conditions`, or measurements.";
  if ("contact" in gap)
    return `The equation and its conditions do not determine ${listOf(candidate)}: \`continuous\` has too few entries for ${gap.contact}. For heat, it needs both the temperature u and the flux k * u_n.`;
  const advice =
    "point" in gap
      ? `they are too few on the boundary ${near(candidate, gap.point)}. Add a condition there, such as a normal derivative of 0 for an insulated wall.`
      : `they are too few along ${gap.letter}. Add a condition, for instance at ${gap.letter} = ${gap.value}.`;
  const remark = hasMeasurements(candidate.pde)
    ? " The measurements are too few, or too far from there, to stand in for it."
    : "";
  return `The equation and its conditions do not determine ${listOf(candidate)}: ${advice}${remark}`;
}

export function adviceOnFreedom(candidate: Candidate, { freedom, freeUnknowns }: Sensitivity): string | undefined {
  if (freedom) {
    return (
      `The equation and its conditions do not determine ${candidate.pde.fields[freedom.field]}: other functions meet them as well, and differ most ${near(candidate, freedom.point)}. ` +
      `Add a condition there${candidate.pde.materials ? ", or an entry to `continuous`" : ""}. If the equation is very unstable, solve it on a shorter span.`
    );
  }
  if (freeUnknowns.length === 0) return undefined;
  return `The measurements do not determine ${freeUnknowns.join(" and ")}: other values fit them as well. Fix one of the \`unknowns\`, or add measurements.`;
}

export function adviceOnNearer({ pde }: Candidate, found: number[], nearer: number[]): string {
  const listed = (values: number[]): string =>
    describeValues(Object.fromEntries(Object.keys(pde.unknowns).map((name, k) => [name, values[k]])));
  return (
    `Training ended at ${listed(found)}, but another solution is nearer to the guesses, at about ${listed(nearer)}. ` +
    "Give the values of the one that you mean as the guesses. If training still leaves them, add a condition that only this one meets."
  );
}

export const adviceOnNoise = (candidate: Candidate, { field, point }: FieldError, share: number): string =>
  `The measurements and their noise leave ${candidate.pde.fields[field]} uncertain by about ${percent(Math.min(1, share))}, most of all ${near(candidate, point)}. ` +
  "Add measurements or conditions, or write an unknown function as a formula with a few `unknowns`.";

export const adviceOnError = (candidate: Candidate, { field, unsolved, point }: FieldError): string =>
  `The equation and its conditions are nearly met, but what is left of them implies an error of ${percent(Math.min(1, unsolved))} or more, ` +
  `most of it ${fieldNames(candidate.pde).length > 1 ? `in ${candidate.pde.fields[field]} ` : ""}${near(candidate, point)}. ${moreTraining(candidate)}`;

export function adviceOnJump(candidate: Candidate, { label }: PdeTerm, { axis, field, order, point }: Jump): string {
  const [highest, below] = [order, order - 1].map((count) => nameOf(candidate.pde, field, Array(count).fill(axis)));
  const [name, start] = [
    candidate.pde.fields[field],
    `In ${label}, the coefficient of ${highest} jumps ${near(candidate, point)}.`,
  ];
  if (order > 2) {
    return `${start} If it is a stiffness k, the answer is wrong, since nothing keeps the moment and the force continuous. Then make each side one of the \`materials\`, and list those two in \`continuous\`, beside the field and its slope.`;
  }
  return (
    `${start} If it is a conductivity or a diffusivity k, the answer is wrong, since nothing keeps the flux k·${below} continuous. ` +
    `Then make each side one of the \`materials\`, with \`continuous: ({ k, ${name}, ${name}_n }) => [${name}, k * ${name}_n]\`.`
  );
}

export function adviceOnFlux({ pde }: Candidate, { contact, field }: LostFlux): string {
  const name = pde.fields[field];
  return (
    `At ${contact.label}, the coefficient of the second derivative of ${name} jumps, but \`continuous\` makes ${name}_n itself equal on both sides. ` +
    `If that coefficient is a conductivity or a diffusivity k, list the flux k * ${name}_n instead. If you do mean the slope, divide the equation by the coefficient.`
  );
}

export function adviceOnBreak(candidate: Candidate, { place, point }: Break): string {
  const { pde } = candidate;
  const name = nameOf(pde, Math.floor(place / pde.derivatives.length), pde.derivatives[place % pde.derivatives.length]);
  return `The ansatz makes ${name} jump ${near(candidate, point)}, so the equation holds on each side but not across. Write it without the kink of an abs, a min or a max.`;
}
