// u = −sin πx + t·N(cos πx, sin πx, 2t − 1). The initial value is odd and periodic, so the periodic solution is zero at
// both ends too. Points are drawn where the residual is large or u is steep. The numbers were chosen on seeds from 100 up.
import { coefficient, type Expression, multiply } from "../../../autodiff/expression";
import type { Random } from "../../../base/random";
import type { Term } from "../../../network/model";
import { overMeanSize, systematicSample } from "../../../numerics/sampling";
import { exactOnTheGrid } from "../reference";
import { type SetUp, type Survey, T, X } from "./set-up";

/** The cells of the grid from which points are drawn: this many for a point, and narrow in x, as the shock is. */
const CELLS = { forAPoint: 2, columnsForARow: 16 };

/** In the shock the equation's terms are fifty times those outside, and its many points would drown the rest. */
const factorAt = (steepness: number): number => 1 / (1 + Math.abs(steepness) / 3);

function draw(
  count: number,
  { residual, u_x }: Record<"residual" | "u_x", Expression>,
  survey: Survey,
  random: Random,
): Term {
  const rows = Math.ceil(Math.sqrt((CELLS.forAPoint * count) / CELLS.columnsForARow));
  const columns = CELLS.columnsForARow * rows;
  function pointsIn(cells: number[]): Float64Array {
    const points = new Float64Array(2 * cells.length);
    for (const [k, cell] of cells.entries()) {
      points[2 * k + X] = (2 * (Math.floor(cell / rows) + random.uniform(0, 1))) / columns - 1;
      points[2 * k + T] = ((cell % rows) + random.uniform(0, 1)) / rows;
    }
    return points;
  }
  const probes = pointsIn([...Array(rows * columns).keys()]);
  const [residuals, steepness] = [residual, u_x].map((expression) => overMeanSize(survey(expression, probes)));
  const shares = residuals.map((size, cell) => 1 + size + steepness[cell]);
  const points = pointsIn(systematicSample(shares, count, random));
  const derivatives = survey(u_x, points);
  const factor = coefficient((_, k) => factorAt(derivatives[k]));
  return { residual: multiply(factor, residual), points, weight: 1 };
}

export const PERIODIC: SetUp = {
  defaults: { hiddenLayers: 10, width: 8, collocationPoints: 4000, resampleEvery: 3 },
  ansatz: ({ x, t, u }) => -Math.sin(Math.PI * x) + t * u,
  periodic: ["x"],
  inputs: [
    { axis: X, scale: Math.PI, shift: 0, wave: "cos" },
    { axis: X, scale: Math.PI, shift: 0, wave: "sin" },
    { axis: T, scale: 2, shift: -1 },
  ],
  draw,
  // The Chebyshev solution is too coarse for the errors that this set-up reaches.
  truth: exactOnTheGrid,
};
