// The PDEs in problems/, against their exact solutions and against differences.
import { solve } from "nrsav";
import { describe, expect, test } from "vitest";
import { seededRandom } from "../../dist/base/random";
import { kernelEngine } from "../../dist/engines/kernel";
import { split } from "../../dist/numerics/vector";
import { exactFields } from "../../dist/pde/exact";
import { pointsOf, residualOfTerm } from "../../dist/pde/kinds";
import { modelOf } from "../../dist/pde/model";
import { namedCoordinates } from "../../dist/pde/variables";
import { genericWeights, relativeError } from "../../dist/problems/burgers/engine-check";
import { loadDefinition, problemNames } from "../../dist/problems/catalog";
import lotkaVolterra from "../../problems/lotka-volterra";
import { tfjsEngines } from "../engines/backends";

const TRUE_UNKNOWNS = { nu: 0.01 / Math.PI };

/** The values of the layout, by central differences of the fourth order. */
function exactValues(pde, point) {
  const coordinatesOf = namedCoordinates(pde.domain);
  const stencil = { "-2": 1, "-1": -8, 1: 8, 2: -1 };
  const ofFields = exactFields(pde).flatMap(({ at }) =>
    pde.derivatives.map((axes) => {
      const h = axes.length > 2 ? 2e-3 : 1e-4;
      const along = (f, axis) => (place) =>
        Object.entries(stencil).reduce((sum, [k, c]) => sum + c * f(place.with(axis, place[axis] + k * h)), 0) /
        (12 * h);
      return axes.reduce(along, (place) => at(coordinatesOf(place)))(point);
    }),
  );
  return [...ofFields, ...Object.keys(pde.unknowns).map((name) => TRUE_UNKNOWNS[name])];
}

test("the solution of lotka-volterra keeps its first integral", async () => {
  const { at } = await solve(lotkaVolterra, { iterations: 1000, threads: 1 });
  const [start, ...later] = [0, 2.5, 5, 7.5, 10].map((t) => at({ t }));
  const integral = ({ hares, lynxes }) => 0.02 * hares - 1.06 * Math.log(hares) + 0.04 * lynxes - 2 * Math.log(lynxes);
  expect([start.hares, start.lynxes]).toEqual([100, 15].map((size) => expect.closeTo(size, 4)));
  expect(later.map(integral)).toEqual(later.map(() => expect.closeTo(integral(start), 4)));
});

describe.each(problemNames().filter((name) => loadDefinition(name).pde))("%s", (name) => {
  const pde = loadDefinition(name).pde({ hiddenLayers: 2, width: 5, collocationPoints: 30 });
  const axes = Object.keys(pde.domain);

  test.runIf(pde.exact)("its exact solution meets the equation and every condition", () => {
    for (const term of pde.terms) {
      const points = split(pointsOf(pde, term, seededRandom(0, "test")), axes.length).slice(0, 30);
      const residuals = points.map((point, k) =>
        residualOfTerm(pde, term)({ point, values: exactValues(pde, point) }, k),
      );
      expect(Math.max(...residuals.map(Math.abs)), term.label).toBeLessThan(1e-5);
    }
    for (const axis of pde.periodic) {
      const [low, high] = pde.domain[axis].map((end) => pde.exact({ t: 0.37, [axis]: end }));
      expect(low).toBeCloseTo(high, 12);
    }
  });

  test("on every engine, every Hessian column matches differences of gradients", () => {
    const model = modelOf(pde, 0);
    const weights = genericWeights(model, 0);
    const exact = kernelEngine().objective(model, "float64");
    const differences = [...weights.keys()].flatMap((index) => {
      const [ahead, behind] = [1e-5, -1e-5].map((h) => exact.valueAndGradient(weights.with(index, weights[index] + h)));
      return [...ahead.gradient.map((slope, i) => (slope - behind.gradient[i]) / 2e-5)];
    });
    for (const objective of [exact, ...tfjsEngines.map((engine) => engine.objective(model, "float32"))]) {
      const columns = objective.hessianColumns(weights, [...weights.keys()]).flatMap((column) => [...column]);
      expect(relativeError(Float64Array.from(columns), Float64Array.from(differences))).toBeLessThan(
        objective === exact ? 1e-7 : 1e-4,
      );
    }
  });
});
