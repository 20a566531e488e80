import { nameAmong } from "../base/typed";
import { isStandIn } from "../code/settings";
import type { Series } from "../display/figure";
import type { Method } from "../optimize/types";
import { builtInStyle, METHOD_NAMES } from "../runs/methods";
import type { RunSummary } from "../runs/store/formats";
import { methodIfKnown } from "../runs/stored-method";

export const methodName = (method: string): string => builtInStyle(method)?.label ?? method;

export const methodColour = (method: string): Series["colour"] => builtInStyle(method)?.colour;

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
