// Residuals as data: expressions of a network's outputs, their derivatives and known functions of the point.
import type { Axes } from "./derivatives";

/** weight · ∂u along one or more axes. */
export interface Derivative {
  axes: Axes;
  weight: number;
}

/** A known function of the point, or of its place among the term's points. It is evaluated once, in float64. */
export type Coefficient = (point: Float64Array, index: number) => number;

/** Each has the same name in JavaScript's Math. */
export const FUNCTIONS = [
  "sin",
  "cos",
  "exp",
  "log",
  "tanh",
  "atan",
  "sign",
  "expm1",
  "log1p",
  "sinh",
  "cosh",
  "asin",
  "acos",
  "cbrt",
] as const;
export type FunctionName = (typeof FUNCTIONS)[number];

/** Functions of two values. All but `gate` have the same name in Math. */
export const PAIRINGS = ["gate", "min", "max", "hypot"] as const;
export type PairingName = (typeof PAIRINGS)[number];

export type Expression =
  | { kind: "constant"; value: number }
  /** A linear combination of derivatives, which the engines carry as one channel. With none, the output itself. */
  | { kind: "channel"; output: number; partials: readonly Derivative[] }
  | { kind: "coefficient"; at: Coefficient }
  /** A coefficient that is trained with the weights. */
  | { kind: "unknown"; index: number }
  | { kind: "add" | "multiply" | PairingName; left: Expression; right: Expression }
  | { kind: "power"; left: Expression; exponent: number }
  | { kind: FunctionName; left: Expression };

/** The kernel knows an operation by its place in this list. */
export const OPERATIONS = [
  "constant",
  "channel",
  "coefficient",
  "unknown",
  "add",
  "multiply",
  "power",
  ...FUNCTIONS,
  ...PAIRINGS,
] as const;

export type Operand = Expression | number;

export const constant = (value: number): Expression => ({ kind: "constant", value });
/** Σ weight·∂u as one channel: u_t − ν·u_xx costs no more than u_xx. */
export const channel = (output: number, partials: readonly Derivative[]): Expression => ({
  kind: "channel",
  output,
  partials,
});
export const derivativeOf = (output: number, axes: Axes): Expression =>
  channel(output, axes.length === 0 ? [] : [{ axes, weight: 1 }]);
/** The first output, and its derivatives. */
export const u = derivativeOf(0, []);
export const derivative = (...axes: Axes): Expression => derivativeOf(0, axes);
export const unknown = (index: number): Expression => ({ kind: "unknown", index });
export const coefficient = (at: Coefficient): Expression => ({ kind: "coefficient", at });

export const lift = (operand: Operand): Expression => (typeof operand === "number" ? constant(operand) : operand);

export function add(a: Operand, b: Operand): Expression {
  const [left, right] = [lift(a), lift(b)];
  if (left.kind === "constant" && right.kind === "constant") return constant(left.value + right.value);
  if (left.kind === "constant" && left.value === 0) return right;
  if (right.kind === "constant" && right.value === 0) return left;
  return { kind: "add", left, right };
}

export function multiply(a: Operand, b: Operand): Expression {
  const [left, right] = [lift(a), lift(b)];
  if (left.kind !== "constant")
    return right.kind === "constant" ? multiply(right, left) : { kind: "multiply", left, right };
  if (right.kind === "constant") return constant(left.value * right.value);
  if (left.value === 0) return left;
  return left.value === 1 ? right : { kind: "multiply", left, right };
}

export function power(left: Expression, exponent: number): Expression {
  if (exponent === 0) return constant(1);
  return exponent === 1 ? left : { kind: "power", left, exponent };
}

export const apply = (kind: FunctionName, left: Expression): Expression => ({ kind, left });

export const pair = (kind: PairingName, left: Expression, right: Expression): Expression => ({ kind, left, right });

/** A product that is 0 if either factor is, even where the other is infinite or NaN. */
export function gate(left: Expression, right: Expression): Expression {
  if ([left, right].some((e) => e.kind === "constant" && e.value === 0)) return constant(0);
  const isTame = (e: Expression): boolean => e.kind === "constant" && Number.isFinite(Math.fround(e.value));
  return isTame(left) || isTame(right) ? multiply(left, right) : pair("gate", left, right);
}

/** What training can change. */
export type Variable = Extract<Expression, { kind: "channel" | "unknown" }>;

export const isOverflow = (error: unknown): boolean =>
  (error as Error | undefined)?.message?.includes("Maximum call stack size") === true;

export const operandsOf = (e: Expression): Expression[] =>
  "right" in e ? [e.left, e.right] : "left" in e ? [e.left] : [];

const MAX_RECURSION = 200;

/**
 * `visit` as a recursive function that sees a shared part once. Without that, nested functions cost 2^depth.
 * Far down, it visits every part before what is made of it, from a list, so that no depth can overflow the stack.
 */
export function memoised<Value>(
  visit: (e: Expression, recur: (part: Expression) => Value) => Value,
): (e: Expression) => Value {
  const seen = new Map<Expression, Value>();
  let depth = 0;
  function visitFromBelow(top: Expression): void {
    for (const waiting = [top]; waiting.length > 0; ) {
      const e = waiting[waiting.length - 1];
      const next = operandsOf(e).find((part) => !seen.has(part));
      if (next) waiting.push(next);
      else seen.set(e, visit(waiting.pop() as Expression, recur));
    }
  }
  function recur(e: Expression): Value {
    if (!seen.has(e)) {
      if (++depth < MAX_RECURSION) seen.set(e, visit(e, recur));
      else visitFromBelow(e);
      depth--;
    }
    return seen.get(e) as Value;
  }
  return recur;
}

/** The expression and all that it is made of, each once. */
export function partsOf(expression: Expression): Expression[] {
  const parts = new Set([expression]);
  for (const e of parts) for (const operand of operandsOf(e)) parts.add(operand);
  return [...parts];
}

export const variablesOf = (expression: Expression): Variable[] =>
  memoised<Variable[]>((e, recur) => {
    if (e.kind === "channel" || e.kind === "unknown") return [e];
    return [...new Set(operandsOf(e).flatMap((operand) => recur(operand)))];
  })(expression);

/** The expression with other parts in the place of some. What adds 0 or is multiplied by 0 drops out. */
export const replaced = (expression: Expression, replace: (part: Expression) => Expression | undefined): Expression =>
  memoised<Expression>((e, rebuilt) => {
    const replacement = replace(e);
    if (replacement || !("left" in e)) return replacement ?? e;
    if (!("right" in e)) return { ...e, left: rebuilt(e.left) };
    const [left, right] = [rebuilt(e.left), rebuilt(e.right)];
    if (e.kind === "add" || e.kind === "multiply" || e.kind === "gate")
      return { add, multiply, gate }[e.kind](left, right);
    return { ...e, left, right };
  })(expression);

/** f′(x), given x and f(x). */
const DERIVATIVES: Record<FunctionName, (x: Expression, f: Expression) => Expression> = {
  sin: (x) => apply("cos", x),
  cos: (x) => multiply(-1, apply("sin", x)),
  exp: (_, f) => f,
  log: (x) => power(x, -1),
  tanh: (_, f) => add(1, multiply(-1, multiply(f, f))),
  atan: (x) => power(add(1, multiply(x, x)), -1),
  sign: () => constant(0),
  expm1: (x) => apply("exp", x),
  log1p: (x) => power(add(1, x), -1),
  sinh: (x) => apply("cosh", x),
  cosh: (x) => apply("sinh", x),
  asin: (x) => power(multiply(add(1, x), add(1, multiply(-1, x))), -0.5),
  acos: (x, f) => multiply(-1, DERIVATIVES.asin(x, f)),
  cbrt: (_, f) => multiply(1 / 3, power(f, -2)),
};

/** 1 where a > b, 0 where a < b, and ½ at a tie. */
const exceeds = (a: Expression, b: Expression): Expression =>
  multiply(0.5, add(1, apply("sign", add(a, multiply(-1, b)))));

/** ∂f/∂a, given a, b and f(a, b). Each f is symmetric, so this gives ∂f/∂b too. */
const PARTIALS: Record<PairingName, (a: Expression, b: Expression, f: Expression) => Expression> = {
  gate: (_, b) => b,
  min: (a, b) => exceeds(b, a),
  max: (a, b) => exceeds(a, b),
  // At the origin it is 0, as the derivative of abs is.
  hypot: (a, _, f) => multiply(a, gate(apply("sign", f), power(f, -1))),
};

/**
 * The derivative, given that of each variable. The chain rule goes through `gate`, so that
 * a flat stretch has a derivative of 0 and not 0·∞, as in √max(u, 0) or 1/(1 + exp(1000u)).
 */
export const differentiate = (expression: Expression, derivativeBy: (variable: Variable) => Operand): Expression =>
  memoised<Expression>((e, d) => {
    switch (e.kind) {
      case "constant":
      case "coefficient":
        return constant(0);
      case "channel":
      case "unknown":
        return lift(derivativeBy(e));
      case "add":
        return add(d(e.left), d(e.right));
      case "multiply":
        return add(multiply(d(e.left), e.right), multiply(e.left, d(e.right)));
      case "gate":
      case "min":
      case "max":
      case "hypot": {
        const partial = PARTIALS[e.kind];
        const through = (a: Expression, b: Expression): Expression => gate(partial(a, b, e), d(a));
        return add(through(e.left, e.right), through(e.right, e.left));
      }
      case "power":
        return gate(multiply(e.exponent, power(e.left, e.exponent - 1)), d(e.left));
      default:
        return gate(DERIVATIVES[e.kind](e.left, e), d(e.left));
    }
  })(expression);
