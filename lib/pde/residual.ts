// A term's residual as an expression, which is what the engines run.
import { inspect } from "node:util";
import { UsageError } from "../base/errors";
import { seededRandom } from "../base/random";
import { split } from "../numerics/vector";
import { combineDerivatives } from "../pinn/combine";
import { allDerivatives, evaluatorAt } from "../pinn/evaluate";
import { add, derivative, type Expression, field, u, unknown, variablesOf } from "../pinn/expression";
import { pointsOf } from "./points";
import { asInFirstRelease } from "./trace/first-release";
import { overloaded } from "./trace/overload";
import { lossInFloat32 } from "./trace/rounding";
import { Traced } from "./trace/traced";
import type { NumericFunction, Pde, PdeTerm } from "./types";
import {
  derivativePlaces,
  describeValues,
  inTerm,
  namedCoordinates,
  noSuchVariable,
  randomVariables,
} from "./variables";

function variablesByName({ domain, unknowns }: Pde): Map<string, Expression> {
  const axes = Object.keys(domain);
  const channels = [u, ...allDerivatives(axes.length).map((along) => derivative(...along))];
  return new Map([
    ...axes.map((name, axis) => [name, field((point) => point[axis])] as const),
    ...[...derivativePlaces(domain)].map(([name, place]) => [name, channels[place]] as const),
    ...Object.keys(unknowns).map((name, index) => [name, unknown(index)] as const),
  ]);
}

function trace(residual: NumericFunction, { domain }: Pde, named: Map<string, Expression>): Expression {
  const middle = Float64Array.from(Object.values(domain), ([low, high]) => (low + high) / 2);
  const variables = new Proxy(Object.fromEntries([...named].map(([name, e]) => [name, new Traced(e, middle)])), {
    get(target, name) {
      if (typeof name === "symbol" || name in target) return target[name as string];
      throw noSuchVariable(name, domain, [...named.keys()]);
    },
  });
  const result = overloaded(residual)(variables);
  if (!(result instanceof Traced) && typeof result !== "number") {
    throw new UsageError(`the residual must return one number, not ${inspect(result, { depth: -1 })}.`);
  }
  if (result instanceof Traced && variablesOf(result.expression).length > 0) return result.expression;
  throw new UsageError("the residual depends on neither u nor an unknown, so training cannot change it.");
}

const TRIALS = 32;

/** The expression is compared with the function itself, so that whatever tracing cannot follow is an error. */
function traceFaithfully(residual: NumericFunction, pde: Pde, term: PdeTerm): Expression {
  const named = variablesByName(pde);
  const expression = trace(residual, pde, named);
  const random = seededRandom(0, "trials");
  for (const point of split(
    pointsOf(pde.domain, { ...term, points: TRIALS }, random),
    Object.keys(pde.domain).length,
  )) {
    const variables = randomVariables(pde, point, random);
    const expected = residual(variables);
    const values = new Map([...named].map(([name, e]) => [e, variables[name]]));
    const found = evaluatorAt((e) => values.get(e) as number, point, 0)(expression);
    if (Number.isFinite(expected) && !(Math.abs(found - expected) <= 1e-6 * (1 + Math.abs(expected)))) {
      throw new UsageError(
        `the residual cannot be differentiated as it is written. It gives ${expected} at ${describeValues(variables)}, ` +
          `but followed step by step it gives ${found}. It must have no randomness and no side effects, ` +
          "and a varying exponent needs a positive base.",
      );
    }
  }
  return expression;
}

/** A user's function of the coordinates, as a function of the point that insists on a finite number. */
export function knownFunction(
  known: NumericFunction,
  { domain }: Pde,
  name: string,
): (point: ArrayLike<number>) => number {
  const coordinatesOf = namedCoordinates(domain);
  const letters = Object.keys(domain).join(", ");
  // Otherwise `(x) => x < 1 ? 1 : 0` would compare an object with 1, and quietly give 0.
  const strictly: ProxyHandler<Record<string, number>> = {
    get(coordinates, key) {
      if (typeof key === "string" && key in coordinates) return coordinates[key];
      const wanted = typeof key === "string" ? `has no "${key}"` : "is no number";
      throw new UsageError(`${name} gets the point as one object, which ${wanted}. Write ({ ${letters} }) => …`);
    },
  };
  return (point) => {
    const value = known(new Proxy(coordinatesOf(point), strictly));
    if (Number.isFinite(value)) return value;
    throw new UsageError(`${name} is not finite: it is ${inspect(value)} at ${describeValues(coordinatesOf(point))}.`);
  };
}

/** Combining derivatives regroups the sum, and so may add a small part to a large one before that has cancelled. */
function combinedIfHarmless(written: Expression, pde: Pde, term: PdeTerm): Expression {
  const combined = combineDerivatives(written);
  const isHarmful = combined !== written && lossInFloat32(combined, pde, term) && !lossInFloat32(written, pde, term);
  return isHarmful ? written : combined;
}

export function residualOf(pde: Pde, term: PdeTerm): Expression {
  if ("data" in term)
    return add(
      u,
      field((_, index) => -term.data[index].u),
    );
  const { label, rule } = term;
  if ("residual" in rule)
    return inTerm(label, () => combinedIfHarmless(traceFaithfully(rule.residual, pde, term), pde, term));
  const value = knownFunction(rule.value, pde, `In ${label}: the value of ${rule.of}`);
  return add(
    variablesByName(pde).get(rule.of) as Expression,
    field((point) => -value(point)),
  );
}

/** The residual whose loss a record of version 0.1.0 holds. */
export function firstReleaseResidualOf(pde: Pde, term: PdeTerm): Expression {
  if ("data" in term || !("residual" in term.rule)) return residualOf(pde, term);
  return combineDerivatives(asInFirstRelease(traceFaithfully(term.rule.residual, pde, term)));
}
