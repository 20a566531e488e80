// A trained PDE over its domain: a curve for one axis, a map for two, and three slices for three.
import { UsageError } from "../base/errors";
import { type Figure, lineFigure } from "../display/figure";
import { type Heatmap, logHeatmaps, signedHeatmaps } from "../display/heatmaps";
import { formatValue } from "../display/table";
import { evenlySpaced } from "../pde/points";
import type { NumericFunction } from "../pde/types";
import type { Solution } from "./solution";

const TICKS = { curve: 401, map: 121, slice: 61 };

function figureOf({ domain }: Solution, title: string, quantity: string, at: NumericFunction, log: boolean): Figure {
  const [first, second, third] = Object.keys(domain);
  if (!second) {
    const x = evenlySpaced(domain[first], TICKS.curve);
    const series = [{ name: quantity, x, y: x.map((value) => at({ [first]: value })) }];
    return lineFigure(title, [{ x: { title: first }, y: { title: quantity, log }, series }]);
  }
  const [x, y] = [first, second].map((axis) => evenlySpaced(domain[axis], third ? TICKS.slice : TICKS.map));
  const mapAt = (name: string, rest: object): Heatmap => ({
    title: name,
    x,
    y,
    values: y.map((b) => x.map((a) => at({ [first]: a, [second]: b, ...rest }))),
  });
  const maps = third
    ? evenlySpaced(domain[third], 3).map((c) => mapAt(`${third} = ${formatValue(c)}`, { [third]: c }))
    : [mapAt(quantity, {})];
  return (log ? logHeatmaps : signedHeatmaps)(title, { x: { title: first }, y: { title: second } }, maps);
}

function checked(solution: Solution): Solution {
  if (typeof solution?.at === "function" && solution.domain) return solution;
  throw new UsageError("A plot needs the result of `await solve(…)`, of loadSolution or of solutionOf.");
}

function pdeOf(solution: Solution): NonNullable<Solution["pde"]> {
  const { pde } = checked(solution);
  if (pde) return pde;
  throw new UsageError("This plot needs the PDE, which a saved file does not hold. Use loadSolution(file, pde).");
}

export const solutionFigure = (solution: Solution): Figure =>
  figureOf(checked(solution), "The solution", "u", (point) => solution.at(point).u, false);

export function errorFigure(solution: Solution): Figure {
  const { exact } = pdeOf(solution);
  if (!exact) throw new UsageError("A plot of the error needs the PDE's `exact` solution. The residual needs none.");
  return figureOf(solution, "The error", "|u − exact|", (point) => Math.abs(solution.at(point).u - exact(point)), true);
}

export function residualFigure(solution: Solution): Figure {
  const { residual } = pdeOf(solution);
  const at: NumericFunction = (point) => Math.abs(residual({ ...point, ...solution.at(point), ...solution.unknowns }));
  return figureOf(solution, "The equation's residual", "|residual|", at, true);
}
