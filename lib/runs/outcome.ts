import { workOf } from "../optimize/work";
import type { RunRecord } from "./store/formats";

/** The other names in a sweep's row and in a command's summary. */
const RESERVED = "engine device threads sweep problem method seed precision warmup status file check origin spec".split(
  " ",
);

/** How a run ended and where it was computed, as flat values. */
export function outcomeOf({ result, environments, legs }: RunRecord): Record<string, string | number> {
  const { stop, message, iterations, sketches, gradients, hessianProducts, seconds } = result;
  const { engine, device, threads } = environments[environments.length - 1];
  const own = {
    stop,
    message,
    iterations,
    sketches,
    gradients,
    hessianProducts,
    ...(result.operatorCalls && { operatorCalls: result.operatorCalls }),
    seconds,
    ...(result.examination && { examinationWork: workOf(result.examination, result.costs) }),
    ...(legs && {
      earlierIterations: legs.reduce((sum, leg) => sum + leg.iterations, 0),
      earlierWork: legs.reduce((sum, leg) => sum + workOf(leg, result.costs), 0),
      earlierSeconds: legs.reduce((sum, leg) => sum + leg.seconds, 0),
    }),
    loss: result.value,
    bestLoss: result.best.value,
  };
  // A user's metric may be called "loss".
  const metrics = Object.entries(result.history.at(-1)?.metrics ?? {}).map(([name, value]) => [
    name in own || RESERVED.includes(name) ? `metrics.${name}` : name,
    value,
  ]);
  return { ...own, ...Object.fromEntries(metrics), engine, device, threads };
}
