// JavaScript's operators and Math's functions on numbers that depend on x.
import { EPSILON } from "../../numerics/precision";
import { OPERATORS } from "../trace/traced";
import { type Active, isActive, NONE, type Tape } from "./tape";

export const plainOf = (operand: unknown): unknown => (isActive(operand) ? operand.value : operand);

const numberOf = (operand: unknown): number => (isActive(operand) ? operand.value : Number(operand));
const nodeOf = (operand: unknown): number => (isActive(operand) ? operand.node : NONE);

/** c·xᵖ, which is 0 if c is, even at x = 0. */
const term = (c: number, x: number, p: number): number => (c === 0 ? 0 : c * x ** p);

function power(tape: Tape, x: number, a: number, p: number, b: number): Active {
  if (b === NONE && p === 2) return tape.push(x * x, a, 2 * x, NONE, 0, 2, 0, 0);
  if (x === 0 && p < 2 && !Number.isInteger(p)) tape.noteRoot(a);
  const [y, da, daa] = [x ** p, term(p, x, p - 1), term(p * (p - 1), x, p - 2)];
  if (b === NONE || y === 0) return tape.push(y, a, da, NONE, 0, daa, 0, 0);
  const log = Math.log(x);
  return tape.push(y, a, da, b, y * log, daa, x ** (p - 1) * (1 + p * log), y * log * log);
}

/** The square of such a number is not far from overflow or underflow, as that of 1 + exp(400) is. */
const isExtreme = (x: number): boolean => Math.abs(x) > 1e100 || Math.abs(x) < 1e-100;

/** A node for a/|a|, with |a| held constant. The partial derivatives of a quotient or a logarithm in it stay in range. */
const normalised = (tape: Tape, a: number, x: number): number =>
  tape.push(1, a, 1 / Math.abs(x), NONE, 0, 0, 0, 0).node;

/** At least one side is active. */
export function binary(tape: Tape, operator: string, left: unknown, right: unknown): unknown {
  const x = numberOf(left);
  const y = numberOf(right);
  const a = nodeOf(left);
  const b = nodeOf(right);
  switch (operator) {
    case "+":
      if (typeof left === "string" || typeof right === "string") return `${left}${right}`;
      if (a === NONE || b === NONE) return tape.shift(x + y, a + b);
      return tape.push(x + y, a, 1, b, 1, 0, 0, 0);
    case "-":
      if (b === NONE) return tape.shift(x - y, a);
      return tape.push(x - y, a, 1, b, -1, 0, 0, 0);
    case "*":
      return tape.push(x * y, a, y, b, x, 0, 1, 0);
    case "/":
      if (b !== NONE && isExtreme(y) && Number.isFinite(y + 1 / y)) {
        const sign = Math.sign(y);
        return tape.push(x / y, a, 1 / y, normalised(tape, b, y), -sign * (x / y), 0, -sign / y, 2 * (x / y));
      }
      return tape.push(x / y, a, 1 / y, b, -(x / y) / y, 0, -1 / y / y, (2 * (x / y)) / y / y);
    case "**":
      return power(tape, x, a, y, b);
    case "%":
      return tape.push(x % y, a, 1, b, -Math.round((x - (x % y)) / y), 0, 0, 0);
  }
  const compare = OPERATORS[operator][0];
  if (plainOf(left) === plainOf(right)) return compare(tape.side(a, b), 0);
  return compare(plainOf(left) as number, plainOf(right) as number);
}

/** A plain number with the sign that this one has at x + εd. Anything else comes back as it is. */
export function signed(tape: Tape, operand: unknown): unknown {
  if (!isActive(operand)) return operand;
  return operand.value === 0 ? tape.side(operand.node) : operand.value;
}

/** f′ and f″, given x and y = f(x). */
type Derivatives = (x: number, y: number) => [number, number];

const logarithm =
  (factor: number): Derivatives =>
  (x) => [factor / x, -factor / x / x];

/** f′ = 1/√s and f″ = c·f′³ */
const overRoot = (sign: number, s: number, c: number): [number, number] => [sign / Math.sqrt(s), (sign * c) / s ** 1.5];

const SMOOTH: Record<string, Derivatives> = {
  sin: (x, y) => [Math.cos(x), -y],
  cos: (x, y) => [-Math.sin(x), -y],
  tan: (_, y) => [1 + y * y, 2 * y * (1 + y * y)],
  sinh: (x, y) => [Math.cosh(x), y],
  cosh: (x, y) => [Math.sinh(x), y],
  tanh: (x, y) => [Math.cosh(x) ** -2, -2 * y * Math.cosh(x) ** -2],
  asin: (x) => overRoot(1, (1 - x) * (1 + x), x),
  acos: (x) => overRoot(-1, (1 - x) * (1 + x), x),
  atan: (x) => [1 / (1 + x * x), (-2 * x) / (1 + x * x) ** 2],
  asinh: (x) => overRoot(1, x * x + 1, -x),
  acosh: (x) => overRoot(1, (x - 1) * (x + 1), -x),
  atanh: (x) => [1 / ((1 - x) * (1 + x)), (2 * x) / ((1 - x) * (1 + x)) ** 2],
  exp: (_, y) => [y, y],
  expm1: (x) => [Math.exp(x), Math.exp(x)],
  log: logarithm(1),
  log2: logarithm(Math.LOG2E),
  log10: logarithm(Math.LOG10E),
  log1p: (x, y) => logarithm(1)(1 + x, y),
  sqrt: (x, y) => [0.5 / y, -0.25 / y / x],
  cbrt: (x, y) => [1 / (3 * y * y), -2 / (9 * y * y * x)],
};

function abs(tape: Tape, [operand]: unknown[]): Active {
  const sign = Math.sign(signed(tape, operand) as number);
  return tape.push(Math.abs(numberOf(operand)), nodeOf(operand), sign, NONE, 0, 0, 0, 0);
}

function fround(tape: Tape, [operand]: unknown[]): Active {
  tape.epsilon = EPSILON.float32;
  return tape.shift(Math.fround(numberOf(operand)), nodeOf(operand));
}

/** [min, max]. Each is one of the operands, even at a tie, so max + min has the derivative of the sum. */
function ordered(tape: Tape, left: unknown, right: unknown): unknown[] {
  const x = numberOf(left);
  const y = numberOf(right);
  if (Number.isNaN(x) || Number.isNaN(y)) return [Number.NaN, Number.NaN];
  return (x === y ? tape.side(nodeOf(left), nodeOf(right)) > 0 : x > y) ? [right, left] : [left, right];
}

function hypotOfTwo(tape: Tape, left: unknown, right: unknown): Active {
  const x = numberOf(left);
  const y = numberOf(right);
  const r = Math.hypot(x, y);
  const c = x / r;
  const s = y / r;
  const k = 1 / r;
  return tape.push(r, nodeOf(left), c, nodeOf(right), s, k * s * s, -k * c * s, k * c * c);
}

/** It starts from an operand that is not 0, so that no pair on the way lies at the tip of the cone. */
function hypot(tape: Tape, values: unknown[]): unknown {
  const first = values.findIndex((value) => numberOf(value) !== 0);
  if (first >= 0) return [values[first], ...values.toSpliced(first, 1)].reduce((a, b) => hypotOfTwo(tape, a, b), 0);
  // The tip has no derivatives. The sum of squares has its value and its side, and a slope between all others.
  const squares = values.filter(isActive).map((value) => binary(tape, "*", value, value));
  const tip = squares.reduce((a, b) => binary(tape, "+", a, b));
  tape.noteRoot(nodeOf(tip));
  return tip;
}

function atan2(tape: Tape, rise: unknown, run: unknown): Active {
  const [y, x] = [numberOf(rise), numberOf(run)];
  const r = Math.hypot(x, y);
  const [c, s] = [x / r / r, y / r / r];
  return tape.push(Math.atan2(y, x), nodeOf(rise), c, nodeOf(run), -s, -2 * c * s, s * s - c * c, 2 * c * s);
}

export type Rule = (tape: Tape, values: unknown[]) => unknown;

function smoothRule([name, derivatives]: [string, Derivatives]): [unknown, Rule] {
  const f = Math[name as "sin"];
  const isLogarithm = name.startsWith("log");
  const rule: Rule = (tape, values) => {
    const x = numberOf(values[0]);
    const y = f(x);
    const both = derivatives(x, y);
    if (isLogarithm && isExtreme(name === "log1p" ? 1 + x : x) && Number.isFinite(y + 1 / x)) {
      const slope = both[0] * x;
      return tape.push(y, normalised(tape, nodeOf(values[0]), x), slope, NONE, 0, -slope, 0, 0);
    }
    if (Math.abs(both[0]) === Infinity && Number.isFinite(y)) tape.noteRoot(nodeOf(values[0]));
    return tape.push(y, nodeOf(values[0]), both[0], NONE, 0, both[1], 0, 0);
  };
  return [f, rule];
}

export const ROUNDINGS: unknown[] = [Math.floor, Math.ceil, Math.round, Math.trunc];

/** For a function that is constant between jumps, which lie at multiples of ½. */
function stepwiseRule(f: unknown): [unknown, Rule] {
  const step = f as (x: number) => unknown;
  const rule: Rule = (tape, [operand]) => {
    const x = numberOf(operand);
    const nudge = Math.max(Math.abs(x) * Number.EPSILON, Number.MIN_VALUE);
    const isAtJump = Number.isInteger(2 * x) && (step(x + nudge) !== step(x) || step(x - nudge) !== step(x));
    return step(isAtJump ? x + nudge * tape.side(nodeOf(operand)) : x);
  };
  return [f, rule];
}

const STEPWISE = [
  ...[Math.sign, Boolean, Number.isFinite, Number.isNaN, Number.isInteger],
  ...["isFinite", "isNaN"].map((name) => Reflect.get(globalThis, name)),
];

/** By built-in function, for arguments of which at least one is active. */
export const RULES = new Map<unknown, Rule>([
  ...Object.entries(SMOOTH).map(smoothRule),
  ...[...ROUNDINGS, ...STEPWISE].map(stepwiseRule),
  [Object.is, (tape, [a, b]) => Object.is(plainOf(a), plainOf(b)) && tape.side(nodeOf(a), nodeOf(b)) === 0],
  [Math.abs, abs],
  [Math.fround, fround],
  [Number, (_, [value]) => value],
  [Math.pow, (tape, [base, exponent]) => binary(tape, "**", base, exponent)],
  [Math.max, (tape, values) => values.reduce((a, b) => ordered(tape, a, b)[1])],
  [Math.min, (tape, values) => values.reduce((a, b) => ordered(tape, a, b)[0])],
  [Math.hypot, hypot],
  [Math.atan2, (tape, [y, x]) => atan2(tape, y, x)],
]);
