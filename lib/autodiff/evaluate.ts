// Expressions at one point, in float64 and without an engine.
import { type Expression, memoised, type Variable } from "./expression";

type Composite = Extract<Expression, { left: Expression }>;

/** What an operation does to numbers. One with a single operand ignores the second. */
function operationOf(e: Composite): (a: number, b: number) => number {
  if (e.kind === "power") return (a) => a ** e.exponent;
  if (e.kind === "add") return (a, b) => a + b;
  if (e.kind === "multiply") return (a, b) => a * b;
  if (e.kind === "gate") return (a, b) => (a === 0 || b === 0 ? 0 : a * b);
  return Math[e.kind];
}

export type Reader = (values: ArrayLike<number>) => number;

const NOWHERE = new Float64Array();

/**
 * `readerOf` says how a variable is found among the `values`. Known functions get a term's `index`-th `point`.
 * With Math.fround as `round`, the results are those of float32.
 */
export function functionOf(
  expressions: readonly Expression[],
  readerOf: (e: Variable) => Reader,
  round = (value: number): number => value,
): (values: ArrayLike<number>, point?: Float64Array, index?: number) => number[] {
  const steps: ((values: ArrayLike<number>, point: Float64Array, index: number) => number)[] = [];
  const stepOf = memoised<number>((e, stepOfPart) => {
    if (e.kind === "constant") return steps.push(() => e.value) - 1;
    if (e.kind === "coefficient") return steps.push((_, point, index) => e.at(point, index)) - 1;
    if (e.kind === "channel" || e.kind === "unknown") return steps.push(readerOf(e)) - 1;
    const operation = operationOf(e);
    const left = stepOfPart(e.left);
    const right = "right" in e ? stepOfPart(e.right) : 0;
    return steps.push(() => operation(results[left], results[right])) - 1;
  });
  const wanted = expressions.map((e) => stepOf(e));
  const results = new Float64Array(steps.length);
  return (values, point = NOWHERE, index = 0) => {
    for (let k = 0; k < steps.length; k++) results[k] = round(steps[k](values, point, index));
    return wanted.map((step) => results[step]);
  };
}
