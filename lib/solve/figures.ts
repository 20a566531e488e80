// A trained PDE over its region: a curve for one axis, a map for two, and three slices for more. Each field has its own.
import { UsageError } from "../base/errors";
import { withArrows } from "../display/arrows";
import { type Figure, lineFigure } from "../display/figure";
import { type Heatmap, logHeatmaps, signedHeatmaps, toScale } from "../display/heatmaps";
import { formatValue } from "../display/table";
import { tiled } from "../display/tiles";
import { writtenResidual } from "../pde/arguments";
import { exactFields } from "../pde/exact";
import { materialAt } from "../pde/materials";
import { evenlySpaced } from "../pde/points";
import { regionOf } from "../pde/shapes/solid";
import { isEquation, type NumericFunction } from "../pde/types";
import type { Solution } from "./solution";

const TICKS = { curve: 401, map: 121, slice: 61 };

/** It gets the coordinates, and the solution's values there. */
interface Quantity {
  name: string;
  of(point: Record<string, number>, values: Record<string, number>): number;
}

/** The first two axes, where time comes last. Slices go along the third, and the rest are held at their middle. */
function axesOf({ domain }: Solution): string[] {
  const letters = Object.keys(domain);
  return letters.length > 2 ? letters.toSorted((a, b) => Number(a === "t") - Number(b === "t")) : letters;
}

const heldAxes = (solution: Solution): [string, number][] =>
  axesOf(solution)
    .slice(3)
    .map((letter) => [letter, (solution.domain[letter][0] + solution.domain[letter][1]) / 2]);

/** Returns the maps of any quantity, which are NaN outside the region. The solution is evaluated once for all. */
function mapper(solution: Solution): (quantity: Quantity) => Heatmap[] {
  const { domain, region } = solution;
  const [[first, second, third], { contains, pieces }] = [axesOf(solution), regionOf(solution)];
  const [x, y] = [first, second].map((axis) => evenlySpaced(domain[axis], third ? TICKS.slice : TICKS.map));
  // The ends of a ball have no slice.
  const isShaped = pieces.some(({ axes }) => axes.includes(Object.keys(domain).indexOf(third)));
  const levels = third
    ? isShaped
      ? evenlySpaced(domain[third], 5).slice(1, -1)
      : evenlySpaced(domain[third], 3)
    : [0];
  const slices = levels.map((level) => {
    const rest = Object.fromEntries(third ? [[third, level], ...heldAxes(solution)] : []);
    const cells = y.map((b) =>
      x.map((a) => {
        const point = { [first]: a, [second]: b, ...rest };
        const isOutside = region && !contains(Object.keys(domain).map((letter) => point[letter]));
        return isOutside ? undefined : { point, values: solution.at(point) };
      }),
    );
    return { level, cells };
  });
  return ({ name, of }) =>
    slices.map(({ level, cells }) => {
      const slice = `${solution.fields?.length === 1 ? "" : `${name} at `}${third} = ${formatValue(level)}`;
      const values = cells.map((row) => row.map((cell) => (cell ? of(cell.point, cell.values) : Number.NaN)));
      return { title: third ? slice : name, x, y, values };
    });
}

function curves(solution: Solution, title: string, quantities: Quantity[], log: boolean): Figure[] {
  const [[axis, interval]] = Object.entries(solution.domain);
  const x = evenlySpaced(interval, TICKS.curve);
  const values = x.map((value) => solution.at({ [axis]: value }));
  return quantities.map(({ name, of }) => {
    const series = [{ name, x, y: x.map((value, k) => of({ [axis]: value }, values[k])) }];
    return lineFigure(title, [{ x: { title: axis }, y: { title: name, log }, series }]);
  });
}

const fieldValue = (field: string): Quantity => ({ name: field, of: (_, values) => values[field] });

function figureOf(
  solution: Solution,
  title: string,
  quantities: Quantity[],
  log: boolean,
  velocity: readonly string[] = [],
): Figure {
  const [first, second, third] = axesOf(solution);
  if (!second) return tiled(title, curves(solution, title, quantities, log), 2);
  const held = heldAxes(solution).map(([letter, value]) => `${letter} = ${formatValue(value)}`);
  const heading = held.length > 0 ? `${title} at ${held.join(", ")}` : title;
  const [mapsOf, axes] = [mapper(solution), { x: { title: first }, y: { title: second } }];
  const figures = quantities.map((quantity) => (log ? logHeatmaps : signedHeatmaps)(heading, axes, mapsOf(quantity)));
  if (velocity.length === 2) {
    const [u, v] = velocity;
    const speeds = mapsOf({ name: `the vector (${u}, ${v})`, of: (_, values) => Math.hypot(values[u], values[v]) });
    figures.push(withArrows(signedHeatmaps(heading, axes, speeds), mapsOf(fieldValue(u)), mapsOf(fieldValue(v))));
  }
  // A disk should look round.
  const places = [first, second].map((letter) => Object.keys(solution.domain).indexOf(letter));
  const isToScale = regionOf(solution).pieces.some((piece) => places.every((place) => piece.axes.includes(place)));
  return tiled(heading, isToScale ? figures.map(toScale) : figures, third ? 1 : 2);
}

function checked(solution: Solution): Required<Pick<Solution, "fields" | "velocity">> & Solution {
  if (typeof solution?.at === "function" && solution.domain) return { fields: ["u"], velocity: [], ...solution };
  throw new UsageError("A plot needs the result of `await solve(…)`, of loadSolution or of solutionOf.");
}

function pdeOf(solution: Solution): NonNullable<Solution["pde"]> {
  const { pde } = checked(solution);
  if (pde) return pde;
  throw new UsageError("This plot needs the PDE, which a saved file does not hold. Use loadSolution(file, pde).");
}

export function solutionFigure(given: Solution): Figure {
  const solution = checked(given);
  return figureOf(solution, "The solution", solution.fields.map(fieldValue), false, solution.velocity);
}

export function errorFigure(solution: Solution): Figure {
  const pde = pdeOf(solution);
  if (!pde.exact)
    throw new UsageError("A plot of the error needs the PDE's `exact` solution. The residual needs none.");
  const errors = exactFields(pde).map(({ field, at }): Quantity => {
    const name = pde.fields[field];
    return { name: `|${name} − exact|`, of: (point, values) => Math.abs(values[name] - at(point)) };
  });
  return figureOf(checked(solution), "The error", errors, true);
}

export function residualFigure(solution: Solution): Figure {
  const pde = pdeOf(solution);
  const equations = pde.terms.filter(isEquation).filter(({ material }) => !material);
  const [at, unknowns] = [materialAt(pde), solution.unknowns];
  function constantsAt(point: Record<string, number>): Record<string, number> {
    const material = at(Object.keys(pde.domain).map((letter) => point[letter]));
    const constants = Object.entries(pde.materials?.[material].constants ?? {});
    return Object.fromEntries(
      constants.map(([name, value]) => [name, typeof value === "string" ? unknowns[value] : value]),
    );
  }
  const residuals = equations.map((term, k): Quantity => {
    const residual: NumericFunction = writtenResidual(term);
    const name = equations.length === 1 ? "|residual|" : `|equation ${k + 1}|`;
    return {
      name,
      of: (point, values) => Math.abs(residual({ ...point, ...values, ...unknowns, ...constantsAt(point) })),
    };
  });
  const title = equations.length === 1 ? "The equation's residual" : "The residuals of the equations";
  return figureOf(checked(solution), title, residuals, true);
}
