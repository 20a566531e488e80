// The solution as an expression of the coordinates and the network's outputs, such as u = −sin πx + t·N. In such an
// expression a channel is an output of the network, and `unknown(k)` stands for the k-th coordinate.
import { inspect } from "node:util";
import { type Axes, ascending } from "../autodiff/derivatives";
import { functionOf } from "../autodiff/evaluate";
import {
  add,
  channel,
  coefficient,
  type Derivative,
  derivativeOf,
  differentiate,
  type Expression,
  memoised,
  multiply,
  replaced,
  unknown,
  type Variable,
  variablesOf,
} from "../autodiff/expression";
import { overloaded } from "../autodiff/trace/overload";
import type { Callable } from "../autodiff/trace/runtime";
import { expressionOf, Traced } from "../autodiff/trace/traced";
import { UsageError } from "../base/errors";
import type { Point } from "./shapes/solid";
import type { Layout, Pde } from "./types";
import { describeValues, namedCoordinates, readerIn } from "./variables";

type Ansatz = readonly Expression[];

const axesOf = (e: Variable): Axes => (e.kind === "channel" ? (e.partials[0]?.axes ?? []) : []);

/** The total derivative: the coordinates and the network's outputs all change. */
const along = (expression: Expression, axes: Axes): Expression =>
  axes.reduce(
    (e, axis) =>
      differentiate(e, (variable) =>
        variable.kind === "unknown"
          ? Number(variable.index === axis)
          : derivativeOf(variable.output, ascending([...axesOf(variable), axis])),
      ),
    expression,
  );

/** One entry for each field. A field that the result leaves out is the network's output as it is. */
function byField<Value>(result: unknown, fields: readonly string[], outputs: Value[]): Value[] {
  if (fields.length === 1 && (result instanceof Traced || typeof result === "number")) return [result as Value];
  if (typeof result !== "object" || result === null || result instanceof Traced || Array.isArray(result)) {
    const wanted = fields.length === 1 ? "a number" : `an object such as { ${fields.join(", ")} }`;
    throw new UsageError(
      `it must return ${wanted}, not ${result instanceof Traced ? "a number" : inspect(result, { depth: -1 })}.`,
    );
  }
  const stranger = Object.keys(result).find((name) => !fields.includes(name));
  if (stranger) throw new UsageError(`it returns "${stranger}", which is not among the fields ${fields.join(", ")}.`);
  return fields.map((name, k) => (name in result ? (result as Record<string, Value>)[name] : outputs[k]));
}

function traceAnsatz(ansatz: Callable, { domain, fields }: Layout): Expression[] {
  const outputs = fields.map((_, output) => new Traced(derivativeOf(output, [])));
  const named = Object.fromEntries([
    ...Object.keys(domain).map((letter, axis) => [letter, new Traced(unknown(axis))]),
    ...fields.map((name, output) => [name, outputs[output]]),
  ]);
  const variables = new Proxy(named, {
    get(target, name) {
      if (typeof name === "symbol" || name in target) return target[name];
      throw new UsageError(`there is no "${name}". It gets only ${Object.keys(named).join(", ")}.`);
    },
  });
  try {
    return byField(overloaded(ansatz)(variables), fields, outputs).map(expressionOf);
  } catch (cause) {
    if (!(cause instanceof UsageError && /cannot be applied to a variable/.test(cause.message))) throw cause;
    const advice = "It is differentiated along the coordinates, so use only + - * / ** and Math's smooth functions.";
    throw new UsageError(cause.message.replace(/On u, .*/, advice), { cause });
  }
}

/** Traces a user's ansatz, and compares the result with the function itself at `points`. */
export function ansatzOf(ansatz: Callable, layout: Pick<Pde, keyof Layout | "fieldAxes">, points: Point[]): Ansatz {
  const { domain, fields, fieldAxes } = layout;
  const expressions = traceAnsatz(ansatz, layout);
  for (const [k, expression] of expressions.entries()) {
    const variables = variablesOf(expression);
    if (!variables.some(({ kind }) => kind === "channel"))
      throw new UsageError(`${fields[k]} does not depend on the network, so training cannot change it.`);
    const used = variables.flatMap((e) => (e.kind === "unknown" ? [e.index] : fieldAxes[e.output]));
    const beyond = used.find((axis) => !fieldAxes[k].includes(axis));
    if (beyond !== undefined)
      throw new UsageError(`it makes ${fields[k]} depend on ${Object.keys(domain)[beyond]}, which fields rules out.`);
  }
  const traced = functionOf(expressions, readerIn({ fields, derivatives: [[]] }));
  for (const [n, point] of points.entries()) {
    const outputs = fields.map((_, k) => Math.sin(1 + n + 2.3 * k));
    const variables = {
      ...namedCoordinates(domain)(point),
      ...Object.fromEntries(fields.map((name, k) => [name, outputs[k]])),
    };
    const expected = byField(ansatz(variables), fields, outputs);
    const found = traced([...outputs, ...Array.from(point)]);
    const k = expected.findIndex((value, each) => !(Math.abs(found[each] - value) <= 1e-9 * (1 + Math.abs(value))));
    if (k < 0) continue;
    throw new UsageError(
      `it gives ${fields[k]} = ${expected[k]} at ${describeValues(variables)}, and followed step by step it gives ${found[k]}. ` +
        "It must be finite for any output of the network, and have no randomness and no side effects.",
    );
  }
  return expressions;
}

/** Each largest part that depends on the coordinates alone becomes a known function, which no engine has to compute. */
function withKnownParts(expression: Expression): Expression {
  const hasOutput = memoised<boolean>(
    (e, recur) => e.kind === "channel" || ("left" in e && recur(e.left)) || ("right" in e && recur(e.right)),
  );
  return replaced(expression, (e) => {
    if (e.kind === "constant" || hasOutput(e)) return undefined;
    const at = functionOf([e], readerIn({ fields: [], derivatives: [] }));
    return coefficient((point) => at(point)[0]);
  });
}

/** Σ w·∂u. Each ∂u has the term (∂u/∂N)·∂N, and the sum of those stays one channel of N. */
function combinationOf(solution: Expression, partials: readonly Derivative[], outputs: number): Expression {
  const highest = Array.from({ length: outputs }, (_, output) =>
    multiply(
      differentiate(solution, (e) => Number(e.kind === "channel" && e.output === output)),
      channel(output, partials),
    ),
  );
  const lower = partials.map(({ axes, weight }) => {
    const isHighest = (e: Expression): boolean => e.kind === "channel" && axesOf(e).length === axes.length;
    return multiply(
      weight,
      replaced(along(solution, axes), (e) => (isHighest(e) ? { kind: "constant", value: 0 } : undefined)),
    );
  });
  return [...lower, ...highest].reduce(add);
}

/** An expression of the fields, as one of the network's outputs. */
export function throughAnsatz(expression: Expression, ansatz?: Ansatz): Expression {
  if (!ansatz) return expression;
  return replaced(expression, (e) => {
    if (e.kind !== "channel") return undefined;
    const solution = ansatz[e.output];
    return withKnownParts(e.partials.length === 0 ? solution : combinationOf(solution, e.partials, ansatz.length));
  });
}

/** The values of the fields, from those of the network. Both are in the order of the layout. */
export function fieldsAt(layout: Layout & { ansatz?: Ansatz }): (point: Point, outputs: number[]) => number[] {
  const { ansatz, derivatives } = layout;
  if (!ansatz) return (_, outputs) => outputs;
  const at = functionOf(
    ansatz.flatMap((solution) => derivatives.map((axes) => along(solution, axes))),
    readerIn(layout),
  );
  return (point, outputs) => at(outputs.concat(Array.from(point)));
}
