// What an automatic run holds in its settings, beside the size of its network and the points of its equations.
import { z } from "zod";
import { positive, wholeNumber } from "../../base/options";
import { STORED_INPUTS } from "../../network/inputs";
import { MAX_POINTS, networkShape } from "../../pde/limits";

/** The network of the window before, so that each window's run can be resumed and verified by itself. */
const PREDECESSOR = z.strictObject({
  ...networkShape(1, 1),
  inputs: STORED_INPUTS,
  weights: z.array(z.number()),
  /** The largest size that each output has had so far. */
  sizes: z.array(z.number()),
});

const WINDOW = z.strictObject({
  /** Where it takes over, and how far it is trained. That is a little past where the next takes over. */
  from: z.number(),
  to: z.number(),
  /** Of the scaled residual. */
  goal: positive("goal"),
  before: PREDECESSOR.optional(),
  /** Whether it starts from random weights, and not from those of the window before. */
  startsAfresh: z.boolean().optional(),
});

/** The solution that an earlier attempt has missed, as the check found it. */
const AIM = z.strictObject({
  unknowns: z.array(z.number()),
  outline: z.array(
    z.strictObject({
      field: wholeNumber(0),
      data: z.array(z.strictObject({ point: z.array(z.number()), u: z.number() })),
    }),
  ),
});

const PLANE = z.strictObject({ axis: wholeNumber(0), value: z.number() });

export const PLAN = z.strictObject({
  /** The method's time at which the run ends. */
  seconds: positive("seconds"),
  /** How much longer than usual it waits for progress. */
  patience: positive("patience"),
  /** The iterations over which the causal weights let the span grow, if the problem starts from a state. */
  marching: wholeNumber(0),
  /** False if the user has given weights. */
  balances: z.boolean(),
  /** Of each term that is neither an equation nor measurements. */
  conditionPoints: z.array(wholeNumber(1, MAX_POINTS)),
  /** Each attempt starts from other weights. */
  attempt: wholeNumber(0),
  waves: z.array(z.strictObject({ axis: wholeNumber(0), frequency: positive("frequency") })).optional(),
  /** The planes that meet in singular corners, and those of them on which the start has a kink. */
  corners: z.array(PLANE).optional(),
  kinks: z.array(PLANE.extend({ width: positive("width") })).optional(),
  aim: AIM.optional(),
  /** If it covers only a part of the span. */
  window: WINDOW.optional(),
  /** Only stored plans of revisions 2 and 3 have it. */
  isOnProbation: z.boolean().optional(),
  /** Of the policy. The first is left out. */
  revision: wholeNumber(1).optional(),
});

export type Plan = z.output<typeof PLAN>;
export type Window = z.output<typeof WINDOW>;
export type Predecessor = z.output<typeof PREDECESSOR>;

/** Whether it starts from random weights: at the given state, at a break, or on a later try. */
export const isCold = ({ before, startsAfresh }: Pick<Window, "before" | "startsAfresh">): boolean =>
  !before || startsAfresh === true;
