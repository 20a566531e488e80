// The one place that decides whether a run has converged, for every method. docs/library.md describes the rule.
import type { Context, Point, Stop } from "../types";
import { examine, type Ground } from "./examine";
import { MOST_MODES } from "./modes";
import { isOffTheScale } from "./site";

export interface Question {
  point: Point;
  /** The method has found no step, or has used up its iterations, or could go on. */
  situation: "stuck" | "spent" | "moving";
  /** Whether the method can go on from a point that is not its own. */
  mayMove: boolean;
  /** x has converged when it is within this share of itself from the minimum. */
  tolerance: number;
  /** The size of f and of its gradient at the start, added. */
  startSize: number;
}

/** With neither, the run goes on as if nothing had been asked. */
export interface Verdict {
  moveTo?: Point;
  stop?: Stop;
}

const stalled = (message: string): Stop => ({ reason: "stalled", message });

const AT_THE_FLOOR: Stop = {
  reason: "converged",
  message: "No point nearby is lower by more than the rounding of f.",
};

export const UNBOUNDED = stalled(
  "There seems to be no minimum: f kept falling as far as it could be followed, so f or x is unbounded. Check the sign of f, or add a term that bounds it.",
);

const STOPS: Record<Ground, Stop> = {
  minimum: AT_THE_FLOOR,
  valley: AT_THE_FLOOR,
  saddle: stalled(
    "This is a saddle: the Hessian has a negative eigenvalue, but no step along it lowers f by more than its noise.",
  ),
  plateau: stalled("f is flat all around this point, so nothing shows where a minimum lies. Choose another start."),
  asymptote: stalled(
    "This is no minimum: f only levels off as x moves on, so x is unbounded. Choose another start, or add a term that bounds x.",
  ),
  rough: stalled(
    "No step lowers f, though the gradient promises that one would. Either the gradient is wrong, or f has a kink, the edge of its domain or too narrow a valley here.",
  ),
};

const NOT_A_MINIMUM = stalled(
  "The gradient is zero, but this is a saddle, a maximum or a plateau: f is lower nearby. Choose another start.",
);

const ROUNDS = { allModes: 30, someModes: 3 };

/** A minimum at 0 gives x no size to go by, so there the tolerance is absolute. */
const isWithin = (tolerance: number, { x }: Point, bottom: Point): boolean =>
  x.every((xi, i) => Math.abs(xi - bottom.x[i]) <= tolerance * (Math.abs(bottom.x[i]) || 1));

/** So far down, rounding hides any slope, and only a minimum that curves up all around can be believed. */
const hasRunAway = (point: Point, { startSize }: Question, context: Context): boolean =>
  -point.value * context.epsilon > startSize;

/** Goes down from the point for up to `rounds`. Without a stop, f could be lowered further still. */
function descend(question: Question, rounds: number, context: Context): { bottom: Point; stop?: Stop } {
  let bottom = question.point;
  for (let round = 0; round < rounds; round++) {
    const finding = examine(bottom, context);
    if ("ground" in finding) {
      const isLost =
        isOffTheScale(bottom, context) || (finding.ground !== "minimum" && hasRunAway(bottom, question, context));
      return { bottom, stop: isLost ? UNBOUNDED : STOPS[finding.ground] };
    }
    if (isOffTheScale(finding.lower, context)) return { bottom, stop: UNBOUNDED };
    bottom = finding.lower;
    // Such a method can only be told that it has arrived, and it has not.
    if (question.situation === "moving" && !question.mayMove && !isWithin(question.tolerance, question.point, bottom))
      break;
  }
  return { bottom };
}

export function judge(question: Question, context: Context): Verdict {
  const { point, situation, mayMove, tolerance } = question;
  const moveTo = (bottom: Point): Verdict => (mayMove && bottom !== point ? { moveTo: bottom } : {});
  if (situation === "stuck") {
    // One round is one iteration, so that the limit on iterations bounds this work too.
    const { bottom, stop } = descend(question, 1, context);
    return stop || !mayMove ? { stop: stop ?? NOT_A_MINIMUM } : moveTo(bottom);
  }
  const { bottom, stop } = descend(
    question,
    point.x.length <= MOST_MODES ? ROUNDS.allModes : ROUNDS.someModes,
    context,
  );
  if (stop === AT_THE_FLOOR && (mayMove || bottom === point)) return { ...moveTo(bottom), stop };
  if ((stop === AT_THE_FLOOR || !stop) && isWithin(tolerance, point, bottom)) {
    const message = `x is at a minimum, to within the relative tolerance of ${tolerance}.`;
    return { ...moveTo(bottom), stop: { reason: "converged", message } };
  }
  // The method may yet go another way than this descent, so lesser doubts wait until it has had its chance.
  if (stop === UNBOUNDED || (situation === "spent" && stop === STOPS.asymptote)) return { stop };
  return situation === "spent" && !stop && hasRunAway(bottom, question, context) ? { stop: UNBOUNDED } : {};
}
