// The names that a residual can use.
import { UsageError } from "../base/errors";
import type { Random } from "../base/random";
import { allDerivatives } from "../pinn/evaluate";
import type { Domain, Pde } from "./types";

/** Each name with its place in (u, …allDerivatives). u_xt and u_tx share one. */
export function derivativePlaces(domain: Domain): Map<string, number> {
  const letters = Object.keys(domain);
  const named = allDerivatives(letters.length).flatMap((axes, k) =>
    [axes, axes.toReversed()].map((order): [string, number] => [
      `u_${order.map((axis) => letters[axis]).join("")}`,
      k + 1,
    ]),
  );
  return new Map([["u", 0], ...named]);
}

export function namedCoordinates(domain: Domain): (point: ArrayLike<number>) => Record<string, number> {
  const letters = Object.keys(domain);
  return (point) => {
    const coordinates: Record<string, number> = {};
    for (let axis = 0; axis < letters.length; axis++) coordinates[letters[axis]] = point[axis];
    return coordinates;
  };
}

export const describeValues = (values: Record<string, number>): string =>
  Object.entries(values)
    .map(([name, value]) => `${name} = ${Number(value.toPrecision(4))}`)
    .join(", ");

/** Arbitrary values at which to try a residual. Half of the time all are positive, for logarithms and roots. */
export function randomVariables(
  { domain, unknowns }: Pick<Pde, "domain" | "unknowns">,
  point: ArrayLike<number>,
  random: Random,
  scale = (): number => 1,
): Record<string, number> {
  const least = random.uniform(0, 1) < 0.5 ? 0 : -2;
  const places = derivativePlaces(domain);
  const drawn = Array.from({ length: 1 + Math.max(...places.values()) }, () => scale() * random.uniform(least, 2));
  const variables = namedCoordinates(domain)(point);
  for (const [name, place] of places) variables[name] = drawn[place];
  for (const [name, guess] of Object.entries(unknowns)) variables[name] = (guess || 1) * random.uniform(0.5, 1.5);
  return variables;
}

export function noSuchVariable(name: string, domain: Domain, offered: string[]): UsageError {
  const order = new RegExp(`^u_([${Object.keys(domain).join("")}]{3,})$`).exec(name)?.[1].length;
  return new UsageError(
    order
      ? `${name} is a derivative of order ${order}, and only first and second derivatives are supported.`
      : `there is no "${name}". The names are ${offered.join(", ")}.`,
  );
}

/** Puts the term's name before whatever `work` throws. */
export function inTerm<Value>(label: string, work: () => Value): Value {
  try {
    return work();
  } catch (cause) {
    throw new UsageError(`In ${label}: ${cause instanceof Error ? cause.message : cause}`, { cause });
  }
}
