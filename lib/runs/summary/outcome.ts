import type { RunRecord } from "../store/formats";

/** How a run ended and where it was computed, as flat values. */
export function outcomeOf({ result, environments }: RunRecord): Record<string, string | number> {
  const { stop, message, iterations, sketches, gradients, hessianProducts, seconds } = result;
  const { engine, device, threads } = environments[environments.length - 1];
  const values = { loss: result.value, bestLoss: result.best.value, ...result.history.at(-1)?.metrics };
  return {
    stop,
    message,
    iterations,
    sketches,
    gradients,
    hessianProducts,
    seconds,
    ...values,
    engine,
    device,
    threads,
  };
}
