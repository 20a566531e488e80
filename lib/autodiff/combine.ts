// An engine's work grows with its channels, and a sum of derivatives with constant coefficients needs only one.
import { lowerDerivatives } from "./derivatives";
import { add, channel, type Derivative, type Expression, multiply, variablesOf } from "./expression";

type Summand = [factor: number, part: Expression];

/** A part that is shared counts at each use, so a short loop can make very many. */
const MAX_SUMMANDS = 5000;

/** From the left. Past the limit, the whole is the only one. */
function summandsOf(sum: Expression): Summand[] {
  const summands: Summand[] = [];
  for (const waiting: Summand[] = [[1, sum]]; waiting.length > 0; ) {
    const [factor, e] = waiting.pop() as Summand;
    if (e.kind === "add") waiting.push([factor, e.right], [factor, e.left]);
    else if (e.kind === "multiply" && e.left.kind === "constant") waiting.push([factor * e.left.value, e.right]);
    else if (summands.push([factor, e]) > MAX_SUMMANDS) return [[1, sum]];
  }
  return summands;
}

/** Turns u_t + u·u_x − ν·u_xx into (∂t − ν·∂xx)u + u·u_x. A derivative that needs a channel anyway keeps it. */
export function combineDerivatives(residual: Expression): Expression {
  const summands = summandsOf(residual);
  const partialsOf = (e: Expression): readonly Derivative[] => (e.kind === "channel" ? e.partials : []);
  const nonlinear = summands.flatMap(([, part]) => (part.kind === "channel" ? [] : variablesOf(part)));
  const lower = variablesOf(residual)
    .flatMap(partialsOf)
    .flatMap(({ axes }) => lowerDerivatives(axes));
  const needed = new Set([...nonlinear.flatMap(partialsOf).map(({ axes }) => axes), ...lower].map(String));
  const free = summands.filter(([, part]) => partialsOf(part).some(({ axes }) => !needed.has(String(axes))));
  const outputOf = ([, part]: Summand): number => (part.kind === "channel" ? part.output : -1);
  const groups = [...new Set(free.map(outputOf))]
    .map((output) => free.filter((summand) => outputOf(summand) === output))
    .filter((group) => group.length > 1);
  if (groups.length === 0) return residual;
  const combined = groups.map((group) =>
    channel(
      outputOf(group[0]),
      group.flatMap(([factor, part]) =>
        partialsOf(part).map(({ axes, weight }) => ({ axes, weight: factor * weight })),
      ),
    ),
  );
  const grouped = new Set(groups.flat());
  return summands
    .filter((summand) => !grouped.has(summand))
    .reduce((sum, [factor, part]) => add(sum, multiply(factor, part)), combined.reduce(add));
}
