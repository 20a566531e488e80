// A problem that starts from a state is trained forward from it. Trained on the whole span at once, a network would
// rather settle the late times on some easy solution, such as 0, and then it cannot reach the right one. Windows
// would rescue it, but in about twice the time, and not every problem or budget allows them.

import type { HistoryRow } from "../../optimize/types";
import { derivativesInEquations } from "../../pde/residual";
import type { Point } from "../../pde/shapes/solid";
import { hasMeasurements, type Pde } from "../../pde/types";
import { DRAW, MARCH } from "./constants";
import type { Plan } from "./plan";
import type { OutputScale } from "./response";
import type { OutputSample } from "./units";

/** The state is given at `from`, which is the upper end if it is a final one. */
export interface March {
  axis: number;
  from: number;
  to: number;
}

/** For each field, its highest derivative along the axis in any equation. */
export const ordersAlong = (pde: Pde, axis: number): number[] =>
  pde.fields.map((_, field) =>
    Math.max(0, ...derivativesInEquations(pde, field).map((axes) => axes.filter((each) => each === axis).length)),
  );

function marchAlong(pde: Pde, axis: number, order: number): March | undefined {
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
export function marchOf(pde: Pde): March | undefined {
  if (hasMeasurements(pde)) return undefined;
  const letters = Object.keys(pde.domain);
  const axes = letters.includes("t") ? [letters.indexOf("t")] : pde.region ? [] : [...letters.keys()];
  return axes
    .map((axis) => marchAlong(pde, axis, Math.max(...ordersAlong(pde, axis))))
    .find((march) => march !== undefined);
}

/** The share of the span that is trained on. The clock counts iterations at full speed. */
export const spanAt = (clock: number, marching: number): number => Math.min(1, (clock + DRAW.every) / marching);

/**
 * How far the march's clock moves between two draws: from one iteration to all of them, as the scaled loss decreases.
 * If the span ran ahead of the network, the early times would be given up to lower the loss at its end.
 */
export const rateAt = (loss: number): number =>
  Math.max(1, Math.min(DRAW.every, Math.round(-Math.log10(loss) - MARCH.slowDecades)));

/** It is 1 within the span, and fades beyond it. The network is thus led into new times gently, and their large residuals cannot pull the earlier ones apart. */
export function timeWeightAt(march: March, span: number, point: Point): number {
  const depth = Math.max(0, progressAt(march, point) / span - 1) / MARCH.edge.share;
  return depth <= 1 ? 10 ** (-MARCH.edge.decades * depth) : 0;
}

/**
 * An error that is made while an epidemic is small grows with it. So the residual at each point is multiplied by how
 * much the solution grows afterwards, as far as the `samples` show.
 */
export function growthWeightOf(march: March, scales: OutputScale[], samples: OutputSample[]): (point: Point) => number {
  const inOrder = samples.toSorted((a, b) => progressAt(march, a.point) - progressAt(march, b.point));
  const steps = [{ progress: Number.NEGATIVE_INFINITY, growth: 1 }];
  for (const { point, outputs } of inOrder) {
    const growth =
      Math.max(...scales.map(({ shift, size }, k) => Math.abs(outputs[k] - shift) / size || 0)) / MARCH.growth.from;
    if (growth > MARCH.growth.step * steps[0].growth) steps.unshift({ progress: progressAt(march, point), growth });
  }
  return (point) => {
    const here = progressAt(march, point);
    return Math.min(MARCH.growth.max, steps[0].growth / (steps.find(({ progress }) => progress <= here)?.growth ?? 1));
  };
}

/** From 0 at the given state to 1 at the other end. */
export const progressAt = ({ axis, from, to }: March, point: Point): number => (point[axis] - from) / (to - from);

/** Whether the clock may have pushed the span of a finished run ahead of its network, which then holds a wrong solution. */
export const wasHurried = (history: HistoryRow[], { marching, seconds }: Plan): boolean =>
  marching > 0 && !history.some((row) => row.metrics?.span === 1 && row.seconds < (MARCH.maxShareOfTime * seconds) / 2);
