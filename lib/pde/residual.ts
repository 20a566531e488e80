// The residual of an equation or a condition as an expression, which is what the engines run.

import { inspect } from "node:util";
import { combineDerivatives } from "../autodiff/combine";
import type { Axes } from "../autodiff/derivatives";
import { functionOf } from "../autodiff/evaluate";
import { add, coefficient, type Expression, type Variable, variablesOf } from "../autodiff/expression";
import { Branches } from "../autodiff/trace/branches";
import { overloaded } from "../autodiff/trace/overload";
import { expressionOf, type Fork, Traced } from "../autodiff/trace/traced";
import { UsageError } from "../base/errors";
import { beat } from "../base/heartbeat";
import { seededRandom } from "../base/random";
import { argumentsOf, knownFunction, partOf, standInsOf } from "./arguments";
import { lossInFloat32 } from "./float32";
import { fieldNames } from "./materials";
import { randomPoints } from "./points";
import { isEquation, type Pde, type PdeTerm, type RuleTerm, type WrittenRule } from "./types";
import { describeValues, inTerm, noSuchVariable, randomValues, readerIn } from "./variables";

/** Runs a residual on stand-ins. Functions of the coordinates are tried at `sample`. */
function trace(
  rule: WrittenRule,
  pde: Pde,
  named: Map<string, Expression>,
  sample: Float64Array,
  fork?: Fork,
): Expression {
  const standIns = [...named].map(([name, e]) => [name, e.kind === "constant" ? e.value : new Traced(e, sample)]);
  const variables = new Proxy(Object.fromEntries(standIns), {
    get(target, name) {
      if (typeof name === "symbol" || name in target) return target[name as string];
      throw noSuchVariable(name, pde, [...named.keys()]);
    },
  });
  const result = partOf(rule, overloaded(rule.residual, fork)(variables));
  if (result instanceof Traced || typeof result === "number") return expressionOf(result);
  const hint = result === undefined ? " Every way through it needs a return." : "";
  throw new UsageError(
    `the residual must return one number, or one list of numbers, not ${inspect(result, { depth: -1 })}.${hint}`,
  );
}

const TRIALS = 32;

/** Before the training points are known, the branches are looked for at this many. */
const SURVEYED = 1000;

/**
 * The expression is compared with the function itself, so that whatever tracing cannot follow is an error. It is
 * tried at every training point too, since a branch may hold only one of them.
 */
export function traceFaithfully(rule: WrittenRule, pde: Pde, term: PdeTerm, training?: Float64Array): Expression {
  const named = standInsOf(pde, term);
  const argumentsAt = argumentsOf(pde, term);
  const letters = Object.keys(pde.domain);
  const random = seededRandom(0, "trials");
  const draw = (points: number): Float64Array => randomPoints(pde, term, points, random);
  const trialPoints = draw(TRIALS);
  const trials = Array.from({ length: TRIALS }, () => randomValues(pde, random));
  function* pointsWith(more: Float64Array = new Float64Array()): Generator<Float64Array> {
    for (const points of [trialPoints, more])
      for (let k = 0; k < points.length; k += letters.length) {
        beat(k / letters.length);
        yield points.subarray(k, k + letters.length);
      }
  }

  function confirmed(expression: Expression, points: Iterable<Float64Array>): Expression {
    // On one side of a contact, a constant of 0 may remove the field.
    if (variablesOf(expression).length === 0 && !term.contact)
      throw new UsageError(
        `the residual depends on neither ${fieldNames(pde).join(", ")} nor an unknown, so training cannot change it.`,
      );
    const tracedAt = functionOf([expression], readerIn(pde));
    let count = 0;
    for (const point of points) {
      const values = trials[count++ % TRIALS];
      const variables = argumentsAt(point, values);
      const expected = partOf(rule, rule.residual(variables));
      const [found] = tracedAt(values, point);
      if (!Number.isFinite(expected) || Math.abs(found - expected) <= 1e-6 * (1 + Math.abs(expected))) continue;
      throw new UsageError(
        `the residual cannot be differentiated as it is written. It gives ${expected} at ${describeValues(variables)}, ` +
          `but followed step by step it gives ${found}. It must have no randomness and no side effects, ` +
          "and a varying exponent needs a positive base.",
      );
    }
    return expression;
  }

  try {
    // One pass serves most residuals, and the fingerprints of stored runs depend on its expression.
    const middle = Float64Array.from(Object.values(pde.domain), ([low, high]) => (low + high) / 2);
    return confirmed(trace(rule, pde, named, middle), pointsWith(training));
  } catch {
    // A fault that has nothing to do with branches comes up again.
    const points = training ?? draw(SURVEYED);
    const branches = new Branches((fork, point) => trace(rule, pde, named, point, fork));
    for (const point of pointsWith(points)) branches.visit(point);
    if (!training) branches.forceUnvisited();
    return confirmed(branches.expression(), pointsWith(points));
  }
}

/** Combining derivatives regroups the sum, and so may add a small part to a large one before that has cancelled. */
function combinedIfHarmless(written: Expression, pde: Pde, term: PdeTerm): Expression {
  const combined = combineDerivatives(written);
  const isHarmful = combined !== written && lossInFloat32(combined, pde, term) && !lossInFloat32(written, pde, term);
  return isHarmful ? written : combined;
}

/** With `training`, it is right at each of those points. Without, it is NaN in a branch that no search found. */
export function expressionOfRule(pde: Pde, term: RuleTerm, training?: Float64Array): Expression {
  const { label, rule } = term;
  if ("residual" in rule)
    return inTerm(label, () => combinedIfHarmless(traceFaithfully(rule, pde, term, training), pde, term));
  const value = knownFunction(rule.value, pde, `In ${label}: the value of ${rule.of}`, term);
  return add(
    standInsOf(pde, term).get(rule.of) as Expression,
    coefficient((point) => -value(point)),
  );
}

/** By the first equation's rule, which every attempt's and every window's copy of a PDE shares. */
const traced = new WeakMap<object, Variable[]>();

/** The axes of each derivative of a field that the equations use. */
export function derivativesInEquations(pde: Pde, field: number): Axes[] {
  const equations = pde.terms.filter(isEquation);
  const variables =
    traced.get(equations[0].rule) ?? equations.flatMap((term) => variablesOf(expressionOfRule(pde, term)));
  traced.set(equations[0].rule, variables);
  return variables.flatMap((e) =>
    e.kind === "channel" && e.output === field ? e.partials.map(({ axes }) => axes) : [],
  );
}
