// The axis along which a problem starts from a state, and the causal weights that train it forward from there. Trained on the
// whole span at once, a network would rather settle the late times on some easy solution, such as 0, and then it cannot reach
// the right one. Time marching would rescue it, but not every problem or budget allows windows.

import { derivativesInEquations } from "../../pde/residual";
import type { Point } from "../../pde/shapes/solid";
import { hasMeasurements, type Pde } from "../../pde/types";
import { CAUSAL, DRAW } from "./constants";

/** The state is given at `from`, which is the upper end if it is a final one. */
export interface TimeAxis {
  axis: number;
  from: number;
  to: number;
}

/** For each field, its highest derivative along the axis in any equation. */
export const ordersAlong = (pde: Pde, axis: number): number[] =>
  pde.fields.map((_, field) =>
    Math.max(0, ...derivativesInEquations(pde, field).map((axes) => axes.filter((each) => each === axis).length)),
  );

function timeAlong(pde: Pde, axis: number, order: number): TimeAxis | undefined {
  const [letter, [low, high]] = Object.entries(pde.domain)[axis];
  const values = pde.terms.flatMap(({ planes, point = planes, contact }) =>
    (contact ? [] : point).filter((plane) => plane.axis === axis).map(({ value }) => value),
  );
  if (order === 0 || pde.periodic.includes(letter)) return undefined;
  // An ansatz may hold the initial state in the place of conditions.
  if (values.length < order && !(pde.ansatz && letter === "t")) return undefined;
  if (values.every((value) => value === low)) return { axis, from: low, to: high };
  return values.every((value) => value === high) ? { axis, from: high, to: low } : undefined;
}

/** Along t if it can be. Measurements hold the late times in place by themselves. */
export function timeAxisOf(pde: Pde): TimeAxis | undefined {
  if (hasMeasurements(pde)) return undefined;
  const letters = Object.keys(pde.domain);
  const axes = letters.includes("t") ? [letters.indexOf("t")] : pde.region ? [] : [...letters.keys()];
  return axes
    .map((axis) => timeAlong(pde, axis, Math.max(...ordersAlong(pde, axis))))
    .find((time) => time !== undefined);
}

/** The share of the span that is trained on, from this iteration until the next draw. */
export const spanAt = (iteration: number, marching: number): number => Math.min(1, (iteration + DRAW.every) / marching);

/** It is 1 within the span, and fades beyond it. The network is thus led into new times gently, and their large residuals cannot pull the earlier ones apart. */
export function causalWeightAt(time: TimeAxis, span: number, point: Point): number {
  const depth = Math.max(0, progressAt(time, point) / span - 1) / CAUSAL.edge.share;
  return depth <= 1 ? 10 ** (-CAUSAL.edge.decades * depth) : 0;
}

/** From 0 at the given state to 1 at the other end. */
export const progressAt = ({ axis, from, to }: TimeAxis, point: Point): number => (point[axis] - from) / (to - from);
