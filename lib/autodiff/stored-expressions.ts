// Expressions as a flat list that JSON can hold. Written as a tree, a shared part would be written at each of its uses.
import { z } from "zod";
import { derivativeOf, type Expression, memoised, OPERATIONS, operandsOf, PAIRINGS } from "./expression";

/** `of` has earlier steps. `number` is a constant, an exponent, or the index of an output or an unknown. */
const STEP = z.object({
  kind: z.enum(OPERATIONS).exclude(["coefficient"]),
  of: z.array(z.int().nonnegative()),
  number: z.number(),
});

type Step = z.output<typeof STEP>;

export interface ExpressionList {
  steps: Step[];
  results: number[];
}

function operandCount({ kind }: Step): number {
  if (kind === "constant" || kind === "channel" || kind === "unknown") return 0;
  return ["add", "multiply", ...PAIRINGS].includes(kind) ? 2 : 1;
}

export const EXPRESSION_LIST: z.ZodType<ExpressionList> = z
  .object({ steps: z.array(STEP), results: z.array(z.int().nonnegative()) })
  .refine(
    ({ steps, results }) =>
      steps.every((step, k) => step.of.length === operandCount(step) && step.of.every((earlier) => earlier < k)) &&
      results.every((step) => step < steps.length),
    { error: "a step does not have its operands" },
  );

function numberOf(e: Expression): number {
  if (e.kind === "constant") return e.value;
  if (e.kind === "channel") return e.output;
  if (e.kind === "unknown") return e.index;
  return e.kind === "power" ? e.exponent : 0;
}

/** They must have no known function and no derivative. */
export function listOf(expressions: readonly Expression[]): ExpressionList {
  const steps: Step[] = [];
  const stepOf = memoised<number>((e, stepOfPart) => {
    if (e.kind === "coefficient") throw new Error("A known function cannot be stored.");
    const of = operandsOf(e).map((operand) => stepOfPart(operand));
    return steps.push({ kind: e.kind, of, number: numberOf(e) }) - 1;
  });
  return { steps, results: expressions.map((e) => stepOf(e)) };
}

export function expressionsOf({ steps, results }: ExpressionList): Expression[] {
  const made: Expression[] = [];
  for (const { kind, of, number } of steps) {
    const [left, right] = of.map((step) => made[step]);
    if (kind === "constant") made.push({ kind, value: number });
    else if (kind === "channel") made.push(derivativeOf(number, []));
    else if (kind === "unknown") made.push({ kind, index: number });
    else if (kind === "power") made.push({ kind, left, exponent: number });
    else made.push((right ? { kind, left, right } : { kind, left }) as Expression);
  }
  return results.map((step) => made[step]);
}
