// request → specification, with the precision settled and with all that can be refused or warned of before any work.

import { problemDefinition } from "../catalog/catalog";
import { type EngineRequest, hasFloat64, NATIVE_ABILITIES, plannedEngine } from "../engines/choose";
import { HOW_TO_BUILD } from "../engines/native/addon";
import { type RunRequest, type RunSpec, specOf } from "./spec";

/** Each warning is given once for a problem, however many runs it has. */
const given = new Set<string>();

function warnOnce({ problem: { name, settings } }: RunSpec, message: string): void {
  const key = `${name} ${settings.exactFingerprint} ${message}`;
  if (!given.has(key)) process.emitWarning(message, "NrsavWarning");
  given.add(key);
}

async function settle(
  request: RunRequest,
  options: EngineRequest,
  isStored: (spec: RunSpec) => boolean,
): Promise<RunSpec> {
  const { engine = "auto", threads } = options;
  const precision = request?.precision;
  if (engine !== "auto" || precision) return specOf(request, await plannedEngine({ engine, threads, precision }));
  const wanted = specOf(request, NATIVE_ABILITIES);
  if (wanted.precision === "float32" || hasFloat64() || isStored(wanted)) return wanted;
  warnOnce(
    wanted,
    `${wanted.problem.name} needs float64, but runs in float32, since only the native engine has float64 and it is ` +
      `not built. The result may be far less accurate, or wrong. ${HOW_TO_BUILD}`,
  );
  return { ...wanted, precision: "float32" };
}

/** The automatic choice lowers a problem's precision only if no engine has it and the run is not stored in it. */
export async function planRun(
  request: RunRequest,
  options: Pick<EngineRequest, "engine" | "threads">,
  isStored: (spec: RunSpec) => boolean,
): Promise<RunSpec> {
  const spec = await settle(request, options, isStored);
  const { name, settings } = spec.problem;
  const definition = problemDefinition(name, settings);
  try {
    request.method.checkSize?.(definition.size(settings));
  } catch (error) {
    // A larger machine may have computed it.
    if (!isStored(spec)) throw error;
  }
  for (const warning of definition.warnings?.(settings, spec.precision) ?? []) warnOnce(spec, warning);
  return spec;
}
