import type { Axes } from "../../autodiff/derivatives";
import type { Point } from "../../pde/shapes/solid";
import type { PdeTerm, Unknowns } from "../../pde/types";

/** The problem is at fault as it is stated, so the solution is an arbitrary one and no training can fix it. */
export const MISSTATED = [
  "noConditions",
  "openFace",
  "openBoundary",
  "openContact",
  "conductivityJump",
  "stiffnessJump",
  "lostFlux",
  "ansatzBreak",
  "zero",
] as const;

/** Why a term is not met. */
export type Unmet = "notFinite" | "misfit" | "pulse" | "betweenPoints" | "unmet";

/** What the check has found. advice.ts has the sentence for each kind. */
export interface Finding {
  kind:
    | (typeof MISSTATED)[number]
    | Unmet
    | "freeField"
    | "freeUnknowns"
    | "noise"
    | "error"
    | "nearer"
    | "bias"
    | "fewMeasurements";
  field?: number;
  where?: Point;
  /** Relative to the term's scale or the field's size. */
  size?: number;
  limit?: number;
  term?: PdeTerm;
  /** Of the field's derivative, or the one across a face. */
  axes?: Axes;
  unknowns?: Unknowns;
}
