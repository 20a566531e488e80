// Partial derivatives, each named by its axes in ascending order. With no axes it is the value itself.

export type Axes = readonly number[];

export const HIGHEST_ORDER = 4;

export const ascending = (axes: Axes): Axes => axes.toSorted((a, b) => a - b);

/** The first derivatives, and then the second ones. */
function allDerivatives(count: number): Axes[] {
  const axes = [...Array(count).keys()];
  return [...axes.map((i) => [i]), ...axes.flatMap((i) => axes.slice(i).map((j) => [i, j]))];
}

/** Those that it is a derivative of, from the value up. Some may come twice. */
export function lowerDerivatives(axes: Axes): Axes[] {
  return Array.from({ length: 2 ** axes.length - 1 }, (_, kept) => axes.filter((_, k) => (kept >> k) & 1));
}

/** The value, `allDerivatives`, and then these higher ones with all that they need. */
export function derivativesUpTo(count: number, higher: Axes[] = []): Axes[] {
  const all = [[], ...allDerivatives(count), ...higher.flatMap((axes) => [axes, ...lowerDerivatives(axes)])];
  const distinct = new Map(all.map((axes) => [`${axes.length}:${axes}`, axes]));
  return [...distinct.keys()].sort().map((key) => distinct.get(key) as Axes);
}
