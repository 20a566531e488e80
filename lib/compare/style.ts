import { digestOf } from "../base/digest";
import { nameAmong } from "../base/typed";
import { isStandIn } from "../code/settings";
import type { Series } from "../display/figure";
import type { Method } from "../optimize/types";
import { builtInStyle, METHOD_NAMES } from "../runs/methods";
import type { RunSummary } from "../runs/store/formats";
import { methodIfKnown } from "../runs/stored-method";

export const methodName = (method: string): string => builtInStyle(method)?.label ?? method;

/** None of our methods has one of these. */
const USERS_COLOURS = ["#E6194B", "#3CB44B", "#911EB4", "#9A6324", "#006D6D", "#4363D8", "#F032E6"];

/** It depends on the name alone, so it is the same in every figure. */
export const methodColour = (method: string): string =>
  builtInStyle(method)?.colour ??
  USERS_COLOURS[Number.parseInt(digestOf(method).slice(0, 6), 16) % USERS_COLOURS.length];

const STYLES = ["line", "dashed", "dotted"] as const;

/** Mixed with white, so that `share` of it is left. */
const tinted = (colour: string, share: number): string =>
  colour.replace(/\w\w/g, (channel) =>
    Math.round(255 - share * (255 - Number.parseInt(channel, 16)))
      .toString(16)
      .padStart(2, "0")
      .toUpperCase(),
  );

/** Curves of one colour are told apart by their dashes, and from the fourth on by a lighter tint. */
export const stylesFor = (colours: string[]): Pick<Series, "colour" | "style">[] =>
  colours.map((colour, k) => {
    const before = colours.slice(0, k).filter((other) => other === colour).length;
    return {
      colour: tinted(colour, 1 / (1 + Math.floor(before / STYLES.length))),
      style: STYLES[before % STYLES.length],
    };
  });

export const stepSizeOf = ({ spec }: RunSummary): number => spec.method.settings.stepSize as number;

/** Whether this is L-BFGS under PyTorch's rules with one update to an iteration, and not a call of up to 20. */
export const countsUpdates = ({ spec }: Pick<RunSummary, "spec">): boolean =>
  spec.method.settings.updatesPerIteration === 1;

const endedEarly = ({ result }: RunSummary): boolean => result.stop !== "iterations" && result.stop !== "converged";

/** A user's method that has the name or the label of one of ours must not pass for it. */
export function methodLabel({ name, label = name }: Pick<Method, "name" | "label">, isOwn: boolean): string {
  const isTaken = METHOD_NAMES.some((each) => nameAmong([each, methodName(each)], label));
  return isOwn && isTaken ? `${label} (your own)` : label;
}

export const storedLabel = ({ method }: RunSummary["spec"]): string =>
  method.fingerprint ? methodLabel(methodIfKnown(method) ?? method, true) : methodName(method.name);

/** "AN-RSAV, Δt = 8", or "L-BFGS, PyTorch's rules". */
export function runLabel(spec: RunSummary["spec"]): string {
  const { operator } = spec.method.settings;
  const parts = [
    storedLabel(spec),
    methodIfKnown(spec.method)?.variant,
    isStandIn(operator) && `with ${operator.name}`,
  ];
  return parts.filter(Boolean).join(", ");
}

export function seriesStyle(run: RunSummary, label = runLabel(run.spec)): Pick<Series, "name" | "colour" | "cutShort"> {
  const { stop, iterations } = run.result;
  const name = endedEarly(run) ? `${label} (${stop} after ${iterations})` : label;
  return { name, colour: methodColour(run.spec.method.name), cutShort: endedEarly(run) };
}
