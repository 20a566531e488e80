// The sentence for each finding: what is wrong, where, and what to try.
import { kindOf } from "../../pde/kinds";
import { fieldNames } from "../../pde/materials";
import { hasMeasurements, type Pde, type TermKind } from "../../pde/types";
import { describeValues, nameOf } from "../../pde/variables";
import type { Finding } from "./finding";

/** How the network was trained, which decides what is worth trying. */
export interface Training {
  isAutomatic: boolean;
  /** The budget that ended it. Without one it ended by itself, and more of either would not help. */
  cutShortBy?: "seconds" | "iterations";
}

const percent = (share: number): string => `${Number((100 * share).toPrecision(2))}%`;

/** To a thousandth of each axis, however far that lies from 0. */
const coordinatesOf = ({ domain }: Pde, point: ArrayLike<number>): string[] =>
  Object.entries(domain).map(([letter, [low, high]], axis) => {
    const step = 10 ** Math.floor(Math.log10((high - low) / 1000));
    return `${letter} = ${Number((step * Math.round(point[axis] / step)).toPrecision(15))}`;
  });

function remedyFor(pde: Pde, { isAutomatic, cutShortBy }: Training, { kind }: Finding): string {
  const weights = pde.given.weights ? "every `weight`" : "";
  const doubt = hasMeasurements(pde)
    ? "The equation may not fit the measurements, or a first guess may be too far off. "
    : "";
  if (!isAutomatic)
    return `${doubt}Leave out \`method\` and \`warmup\`${weights && ` and ${weights}`}, so that the scales and the points are chosen for you${cutShortBy ? ", or train for more iterations" : ""}.`;
  const others = `${weights && `, or leave out ${weights}`}${"t" in pde.domain ? ", or solve it on a shorter span" : ""}.`;
  if (cutShortBy) return `${doubt}Training was cut short. Allow more \`${cutShortBy}\`${others}`;
  // Where every term is met, there is no reason to doubt that they can be.
  const next =
    kind === "error"
      ? "Give"
      : "Look for conditions that contradict each other or the equation, since it may have no solution as it is stated. Otherwise give";
  return `${doubt}Training had stopped improving. ${next} it a wider \`network\`${others}`;
}

const OTHER_CAUSES: Record<TermKind, string> = {
  equation: "",
  condition: "",
  contact: " It may also ask for more than the equations allow.",
  measurements: " The reading there may also be a bad one.",
};

/** `values` are those of the unknowns. */
export function describeFinding(pde: Pde, values: Pde["unknowns"], training: Training, finding: Finding): string {
  const { field = 0, where = [], size = 0, limit = 0, term = pde.terms[0], axes = [], unknowns = {} } = finding;
  const name = pde.fields[field];
  const derivative = nameOf(pde, field, axes);
  const near = `near ${coordinatesOf(pde, where).join(", ")}`;
  const remedy = remedyFor(pde, training, finding);
  const subject = `${term.label[0].toUpperCase()}${term.label.slice(1)}${kindOf(term).detail(pde, term)}`;
  const unmet = `${subject} is not met: it is off by ${percent(size)} of its scale, and the limit is ${percent(limit)}. It is worst ${near}.`;
  const open = `The equation and its conditions do not determine ${fieldNames(pde).join(", ")}:`;
  const noStandIn = hasMeasurements(pde)
    ? " The measurements are too few, or too far from there, to stand in for it."
    : "";
  const jump = `In ${term.label}, the coefficient of ${derivative} jumps ${near}.`;
  const letter = Object.keys(pde.domain)[axes[0]];
  const sentences: Record<Finding["kind"], string> = {
    noConditions:
      "The equation has no conditions, so it has many solutions and this is an arbitrary one. Add initial or boundary `conditions`, or measurements.",
    openFace: `${open} they are too few along ${letter}. Add a condition, for instance at ${letter} = ${where[axes[0]]}.${noStandIn}`,
    openBoundary: `${open} they are too few on the boundary ${near}. Add a condition there, such as a normal derivative of 0 for an insulated wall.${noStandIn}`,
    openContact: `${open} \`continuous\` has too few entries for ${term.label}. For heat, it needs both the temperature u and the flux k * u_n.`,
    conductivityJump:
      `${jump} If it is a conductivity or a diffusivity k, the answer is wrong, since nothing keeps the flux k·${name}_${letter} continuous. ` +
      `Then make each side one of the \`materials\`, with \`continuous: ({ k, ${name}, ${name}_n }) => [${name}, k * ${name}_n]\`.`,
    stiffnessJump:
      `${jump} If it is a stiffness k, the answer is wrong, since nothing keeps the moment and the force continuous. ` +
      "Then make each side one of the `materials`, and list those two in `continuous`, beside the field and its slope.",
    lostFlux:
      `At ${term.label}, the coefficient of the second derivative of ${name} jumps, but \`continuous\` makes ${name}_n itself equal on both sides. ` +
      `If that coefficient is a conductivity or a diffusivity k, list the flux k * ${name}_n instead. If you do mean the slope, divide the equation by the coefficient.`,
    ansatzBreak: `The ansatz makes ${derivative} jump ${near}, so the equation holds on each side but not across. Write it without the kink of an abs, a min or a max.`,
    zero: `${fieldNames(pde).join(" = ")} = 0 meets the equation and all its conditions, and has no scale to be judged by. If you want another solution, such as an eigenfunction, add a condition that 0 does not meet.`,
    notFinite: `${subject} has no finite residual ${near}. Look for a division by 0, or a root or a logarithm of a negative number.`,
    misfit: `${unmet} Neighbouring measurements are missed on the same side, so this is not noise. ${remedy}`,
    pulse: `${unmet} A pulse lies there that is too narrow for the points of training. Widen it and keep its integral. One in time gets a window of its own if it is switched on and off, as by \`t > 1 && t < 1.001\`.`,
    betweenPoints: `${unmet} It holds on the training points but not between them, so raise its \`points\`.`,
    unmet: `${unmet} ${remedy}${OTHER_CAUSES[term.kind]}`,
    freeField:
      `The equation and its conditions do not determine ${name}: other functions meet them as well, and differ most ${near}. ` +
      `Add a condition there${pde.materials ? ", or an entry to `continuous`" : ""}. If the equation is very unstable, solve it on a shorter span.`,
    freeUnknowns: `The measurements do not determine ${Object.keys(unknowns).join(" and ")}: other values fit them as well. Fix one of the \`unknowns\`, or add measurements.`,
    noise:
      `The measurements and their noise leave ${name} uncertain by about ${percent(Math.min(1, size))}, most of all ${near}. ` +
      "Add measurements or conditions, or write an unknown function as a formula with a few `unknowns`.",
    error:
      `The equation and its conditions are nearly met, but what is left of them implies an error of ${percent(Math.min(1, size))} or more, ` +
      `most of it ${fieldNames(pde).length > 1 ? `in ${name} ` : ""}${near}. ${remedy}`,
    nearer:
      `Training ended at ${describeValues(values)}, but another solution is nearer to the guesses, at about ${describeValues(unknowns)}. ` +
      "Give the values of the one that you mean as the guesses. If training still leaves them, add a condition that only this one meets.",
    fewMeasurements: `The equations are solved, but they miss the measurements "${term.name}" by ${percent(size)} of their size. They are too few to tell noise from a wrong model, so compare that with your instrument.`,
    bias:
      `The equations are solved, but they miss the measurements "${term.name}" by ${percent(size)} of their size, and neighbouring ones on the same side. ` +
      "That is no noise: the model lacks something, or other first guesses would fit better. The standard errors are then too small.",
  };
  return sentences[finding.kind];
}
