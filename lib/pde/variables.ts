// The names that a residual can use.

import { type Axes, ascending, HIGHEST_ORDER } from "../autodiff/derivatives";
import type { Reader } from "../autodiff/evaluate";
import type { Variable } from "../autodiff/expression";
import { UsageError } from "../base/errors";
import { remarkOnScope } from "../base/out-of-scope";
import type { Random } from "../base/random";
import { explainOverflow } from "./limits";
import { copyOf, fieldNames } from "./materials";
import type { Domain, Layout, Pde } from "./types";

type Values = Pick<Layout, "fields" | "derivatives">;

export const valueCount = ({ fields, derivatives }: Values): number => fields.length * derivatives.length;

/** Of a field's derivative among the values, or NaN if the PDE does not need it. */
export function placeIn({ derivatives }: Values, field: number, axes: Axes = []): number {
  const key = String(ascending(axes));
  const index = derivatives.findIndex((each) => String(each) === key);
  return index < 0 ? Number.NaN : field * derivatives.length + index;
}

/** Finds a variable among the values of the layout, which the unknowns follow. */
export const readerIn =
  (layout: Values) =>
  (e: Variable): Reader => {
    if (e.kind === "channel" && e.partials.length > 0) {
      const places = e.partials.map(({ axes }) => placeIn(layout, e.output, axes));
      return (values) => e.partials.reduce((sum, { weight }, k) => sum + weight * values[places[k]], 0);
    }
    const place = e.kind === "unknown" ? valueCount(layout) + e.index : placeIn(layout, e.output);
    return (values) => values[place];
  };

export function nameOf({ domain, fields }: Pick<Layout, "domain" | "fields">, field: number, axes: Axes): string {
  const letters = Object.keys(domain);
  return axes.length === 0 ? fields[field] : `${fields[field]}_${axes.map((axis) => letters[axis]).join("")}`;
}

const orderings = (axes: Axes): Axes[] =>
  axes.length < 2
    ? [axes]
    : axes.flatMap((first, k) => orderings(axes.toSpliced(k, 1)).map((rest) => [first, ...rest]));

/** Each name with its place among the values. u_xt and u_tx share one. */
export function derivativePlaces(layout: Layout, material = 0): Map<string, number> {
  const { derivatives } = layout;
  return new Map(
    fieldNames(layout).flatMap((_, field) =>
      derivatives.flatMap((axes, k) =>
        orderings(axes).map(
          (order) => [nameOf(layout, field, order), copyOf(layout, field, material) * derivatives.length + k] as const,
        ),
      ),
    ),
  );
}

/** The axes of a name such as u_xxt, if it is a derivative of a field. Its order may be past the limit. */
export function axesInName({ domain, fields }: Pick<Layout, "domain" | "fields">, name: string): Axes | undefined {
  const [field, letters = "", ...rest] = name.split("_");
  const axes = [...letters].map((letter) => Object.keys(domain).indexOf(letter));
  return fields.includes(field) && rest.length === 0 && !axes.includes(-1) ? ascending(axes) : undefined;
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
export function randomValues(pde: Pde, random: Random, scale = (): number => 1): number[] {
  const least = random.uniform(0, 1) < 0.5 ? 0 : -2;
  const drawn = Array.from({ length: valueCount(pde) }, () => scale() * random.uniform(least, 2));
  return [...drawn, ...Object.values(pde.unknowns).map((guess) => (guess || 1) * random.uniform(0.5, 1.5))];
}

const MAX_LISTED = 24;

export function noSuchVariable(name: string, layout: Pick<Layout, "domain" | "fields">, offered: string[]): UsageError {
  const order = axesInName(layout, name)?.length ?? 0;
  if (order > HIGHEST_ORDER)
    return new UsageError(`${name} is a derivative of order ${order}, and the limit is ${HIGHEST_ORDER}.`);
  if (order > 2)
    return new UsageError(
      `${name} is read in too narrow a branch. Take it from the argument, as in ({ ${name} }) => …`,
    );
  const [stem] = name.split("_");
  const isDeclared = layout.fields.includes(stem);
  if (/^n_.$/u.test(name) || (isDeclared && /_nn?$/.test(name)))
    return new UsageError(
      `there is no "${name}" here. Only a condition has an outward normal, with one part for each axis.`,
    );
  const isDerivative = (each: string): boolean => (axesInName(layout, each)?.length ?? 0) > 0;
  const names =
    offered.length <= MAX_LISTED
      ? offered.join(", ")
      : `${offered.filter((each) => !isDerivative(each)).join(", ")} and derivatives such as ${nameOf(layout, 0, [0, 0])}`;
  const fields = [...new Set(layout.fields), stem].map((field) => `"${field}"`).join(", ");
  const hint =
    remarkOnScope(name) ||
    (isDeclared ? "" : ` If ${stem} is a function to solve for, declare it: fields: [${fields}].`);
  return new UsageError(`there is no "${name}". The names are ${names}.${hint}`);
}

/** Puts the term's name before whatever `work` throws. */
export function inTerm<Value>(label: string, work: () => Value): Value {
  try {
    return work();
  } catch (thrown) {
    const cause = explainOverflow(thrown);
    throw new UsageError(`In ${label}: ${cause instanceof Error ? cause.message : cause}`, { cause });
  }
}

/** The places of a field and of its derivatives along one axis alone, as far as the PDE has them. */
export const placesAlong = (pde: Layout, field: number, axis: number): number[] =>
  pde.derivatives.filter((axes) => axes.every((each) => each === axis)).map((axes) => placeIn(pde, field, axes));
