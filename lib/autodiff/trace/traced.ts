// The stand-in for a number while a residual is traced, and the arithmetic on it.
import { inspect } from "node:util";
import { UsageError } from "../../base/errors";
import {
  add,
  apply,
  type Coefficient,
  coefficient,
  type Expression,
  FUNCTIONS,
  gate,
  lift,
  multiply,
  operandsOf,
  type PairingName,
  pair,
  power,
} from "../expression";

/** The longest chain of operations in a residual. One on the coordinates alone is evaluated by as many nested calls. */
const MAX_DEPTH = 2500;

export const tooDeep = (): UsageError =>
  new UsageError(
    `the residual is nested too deeply to be differentiated. It may chain ${MAX_DEPTH} operations, and a function must not call itself ` +
      "without end. Sum constant factors before they meet the field, and move what depends on the coordinates alone into a function outside the residual.",
  );

const depths = new WeakMap<Expression, number>();

/** Every stand-in asks for its own, so this goes down only through the parts of one operation. */
function depthOf(e: Expression, operands = operandsOf(e)): number {
  if (!depths.has(e)) depths.set(e, Math.max(0, ...operands.map((operand) => 1 + depthOf(operand))));
  return depths.get(e) as number;
}

/** A coefficient if it depends on the coordinates alone. Then `sample` is a point at which it can be tried. */
export class Traced {
  constructor(
    readonly expression: Expression,
    readonly sample?: Float64Array,
  ) {
    if (depthOf(expression) > MAX_DEPTH) throw tooDeep();
  }

  [Symbol.toPrimitive](): never {
    throw cannotFollow("a conversion or an operator such as ++ or |");
  }
}

export const cannotFollow = (what: string): UsageError =>
  new UsageError(
    `${what} cannot be applied to a variable. On u, use + - * / ** and Math's smooth functions, abs, min and max. ` +
      "On the coordinates, use if and ?: too, or call a function of them that is defined outside the residual: it may do anything.",
  );

export function expressionOf(value: unknown): Expression {
  if (value instanceof Traced) return value.expression;
  if (typeof value === "boolean" || (typeof value === "number" && !Number.isNaN(value))) return lift(Number(value));
  throw new UsageError(
    `it computes with ${inspect(value, { depth: 0 })}, which is no number. Look for a misspelt name, or for \`this\` ` +
      "in an arrow function, which must be copied to a variable first.",
  );
}

const isContainer = (value: unknown): value is Record<string, unknown> =>
  Array.isArray(value) || (typeof value === "object" && value?.constructor?.name === "Object");

const CONTAINER_DEPTH = 2;

/** The stand-ins in a value, which may be a list or an object such as `{ x, y }`. */
export function tracedIn(value: unknown, depth = CONTAINER_DEPTH): Traced[] {
  if (value instanceof Traced) return [value];
  return depth > 0 && isContainer(value) ? Object.values(value).flatMap((part) => tracedIn(part, depth - 1)) : [];
}

export const isKnown = (value: unknown): boolean =>
  tracedIn(value).every(({ expression }) => expression.kind === "coefficient");

export function readerOf(value: unknown): (point: Float64Array) => unknown {
  if (value instanceof Traced && value.expression.kind === "coefficient") {
    const { at } = value.expression;
    return (point) => at(point, 0);
  }
  if (tracedIn(value).length === 0) return () => value;
  const parts = Object.entries(value as object).map(([key, part]) => [key, readerOf(part)] as const);
  if (Array.isArray(value)) return (point) => parts.map(([, read]) => read(point));
  return (point) => Object.fromEntries(parts.map(([key, read]) => [key, read(point)]));
}

const operandNumbers = new WeakMap<Coefficient, number[]>();

/** The plain numbers that went into a known value, such as the 0.5 of `x < 0.5`. */
const numbersOf = (at: Coefficient): number[] => operandNumbers.get(at) ?? [];

/** Those of one part of an expression. */
export function plainNumbersOf(e: Expression): number[] {
  if (e.kind === "coefficient") return numbersOf(e.at);
  return e.kind === "constant" ? [e.value] : [];
}

/** A coefficient whose `numbersOf` are `numbers`. */
export function coefficientOf(at: Coefficient, numbers: number[]): Expression {
  operandNumbers.set(at, numbers);
  return coefficient(at);
}

/** Keeps the answer for the last point. Without that, a loop that uses a value twice in each pass costs 2^passes. */
export function remembering<Value>(
  read: (point: Float64Array) => Value,
  isLasting = (_: Value): boolean => true,
): (point: Float64Array) => Value {
  let last: { point: Float64Array; value: Value } | undefined;
  return (point) => {
    if (last?.point.every((x, axis) => Object.is(x, point[axis]))) return last.value;
    const value = read(point);
    if (isLasting(value)) last = { point: point.slice(), value };
    return value;
  };
}

export function numbersIn(value: unknown): number[] {
  if (value instanceof Traced) return value.expression.kind === "coefficient" ? numbersOf(value.expression.at) : [];
  return typeof value === "number" ? [value] : [];
}

/** Known values need no derivative, so any JavaScript can compute with them, point by point. */
export function pointwise(compute: (...values: never[]) => unknown, values: unknown[]): Traced {
  const readers = values.map(readerOf);
  const at = remembering(
    (point) => {
      // A loop takes less of the stack than `map` does.
      const operands = [];
      for (let k = 0; k < readers.length; k++) operands.push(readers[k](point));
      return compute(...(operands as never[])) as number;
    },
    // A function may return the same list each time, with new contents.
    (value) => typeof value !== "object",
  );
  const expression = coefficientOf(at, [...new Set(values.flatMap(numbersIn))]);
  const traced = tracedIn(values, CONTAINER_DEPTH + 1);
  depthOf(
    expression,
    traced.map((value) => value.expression),
  );
  return new Traced(expression, traced[0]?.sample);
}

/** Gives the plain value of `known` on the present way through a residual. `inputs` are what it was computed from. */
export type Fork = (known: Traced, inputs: unknown[]) => unknown;

/** The same for any two values that one stand-in, or one list or object of them, can stand for. */
function kindOf(value: unknown): unknown {
  if (isContainer(value)) return `${Array.isArray(value)} ${Object.keys(value)}`;
  return typeof value === "number" ? Number : value;
}

/**
 * A known value that turns out to be a list or an object, such as a velocity, as one of known numbers. With `fork`,
 * it may be of another kind elsewhere, or no number at all, such as true or a name.
 */
export function unpacked(known: Traced, fork?: Fork): unknown {
  const kind = fork?.(pointwise(kindOf, [known]), []);
  let sample: unknown;
  try {
    sample = known.sample && readerOf(known)(known.sample);
  } catch {
    // A ?: may keep the function away from this point.
  }
  if (!isContainer(sample)) return fork && kind !== Number ? kind : known;
  const part = (key: string): unknown =>
    unpacked(
      pointwise((whole) => whole[key], [known]),
      fork,
    );
  const keys = Object.keys(sample);
  return Array.isArray(sample) ? keys.map(part) : Object.fromEntries(keys.map((key) => [key, part(key)]));
}

type E = Expression;

const subtract = (a: E | number, b: E): E => add(a, multiply(-1, b));
const divide = (a: E, b: E): E => multiply(a, b.kind === "constant" ? 1 / b.value : power(b, -1));
const square = (x: E): E => multiply(x, x);
const abs = (x: E): E => multiply(x, apply("sign", x));

function raise(base: E, exponent: E): E {
  if (exponent.kind !== "constant") return apply("exp", gate(exponent, apply("log", base)));
  return exponent.value === 2 ? square(base) : power(base, exponent.value);
}

/** Each on numbers, and on expressions if it has a derivative. */
export const OPERATORS: Record<string, [(a: number, b: number) => unknown, ((a: E, b: E) => E)?]> = {
  "+": [(a, b) => a + b, add],
  "-": [(a, b) => a - b, subtract],
  "*": [(a, b) => a * b, multiply],
  "/": [(a, b) => a / b, divide],
  "**": [(a, b) => a ** b, raise],
  "%": [(a, b) => a % b],
  "<": [(a, b) => a < b],
  "<=": [(a, b) => a <= b],
  ">": [(a, b) => a > b],
  ">=": [(a, b) => a >= b],
  "===": [(a, b) => a === b],
  "!==": [(a, b) => a !== b],
  // biome-ignore-start lint/suspicious/noDoubleEquals: these are the user's operators
  "==": [(a, b) => a == b],
  "!=": [(a, b) => a != b],
  // biome-ignore-end lint/suspicious/noDoubleEquals: as above
};

const folded = (name: PairingName, values: E[]): E => values.reduce((a, b) => pair(name, a, b));

/** Math's functions, on expressions. One is written in terms of others only where that loses no digits. */
export const MATH: Record<string, (...values: E[]) => E> = {
  ...Object.fromEntries(FUNCTIONS.map((name) => [name, (x: E) => apply(name, x)])),
  abs,
  pow: raise,
  tan: (x) => divide(apply("sin", x), apply("cos", x)),
  sqrt: (x) => power(x, 0.5),
  log2: (x) => multiply(Math.LOG2E, apply("log", x)),
  log10: (x) => multiply(Math.LOG10E, apply("log", x)),
  hypot: (...values) => (values.length === 1 ? abs(values[0]) : folded("hypot", values)),
  max: (...values) => folded("max", values),
  min: (...values) => folded("min", values),
};
