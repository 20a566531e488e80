// What `solve` and `nrsav run` do with a PDE: choose everything, or train the loss as it is written.
import { UsageError, warnOnce } from "../base/errors";
import { plannedEngine } from "../engines/choose";
import { ssBroyden } from "../optimize/quasi-newton/broyden";
import type { Method } from "../optimize/types";
import type { ProblemDefinition } from "../problems/problem";
import { type PerformOptions, runOne } from "../runs/perform";
import type { RunRequest } from "../runs/spec";
import type { RunRecord } from "../runs/store/formats";
import { openMethod } from "../runs/stored-method";
import { type AutomaticRequest, type Outcome, solveAutomatically } from "./automatic";
import { diagnosisOf } from "./diagnosis";
import { planOf, withPolicy } from "./policy/problem";
import { checkedSolution } from "./solution";

export type TrainRequest = AutomaticRequest & Partial<Pick<RunRequest, "method" | "warmup" | "precision" | "until">>;

export const pdeIterations = (method: Method): number => (method?.needsResiduals ? 500 : 5000);

interface Obstacle {
  reason: string;
  /** Whether the user has asked for no automatic solve in so many words. */
  isChosen: boolean;
}

async function whyNotAutomatic(
  definition: ProblemDefinition,
  { method, warmup, until, precision, from }: TrainRequest,
  { engine, threads }: PerformOptions,
): Promise<Obstacle | undefined> {
  if (!definition.pde) return { reason: "the problem is no PDE", isChosen: true };
  if (method || warmup !== undefined) return { reason: "a method or a warm-up is given", isChosen: true };
  if (from && !planOf(from.spec)) return { reason: "from is a run of a given method", isChosen: true };
  if (until !== undefined && until !== null) return { reason: "until is given", isChosen: false };
  const { precisions } = await plannedEngine({ engine, threads, precision });
  const isSingle = precision === "float32" || !precisions.includes("float64");
  return isSingle ? { reason: "the arithmetic is float32", isChosen: false } : undefined;
}

const methodAfter = (from?: RunRecord): Method => (from ? openMethod(from.spec.method) : ssBroyden());

/** `isAutomatic` is whether the choices were left to nrsav, which then answers for the result. */
export async function train(
  given: ProblemDefinition,
  request: TrainRequest,
  shared: PerformOptions,
): Promise<Outcome & { isAutomatic: boolean }> {
  const definition = withPolicy(given);
  const options = { ...shared, keepsState: true, load: () => definition };
  const { seconds, method = methodAfter(request.from), iterations = pdeIterations(method), ...rest } = request;
  const plain = { ...rest, method, iterations };
  const obstacle = await whyNotAutomatic(definition, request, options);
  if (obstacle && seconds !== undefined)
    throw new UsageError(
      `seconds limits an automatic solve, and this is none, since ${obstacle.reason}. Give iterations instead.`,
    );
  if (obstacle && !obstacle.isChosen)
    warnOnce(
      `This is no automatic solve, since ${obstacle.reason}. The loss is trained as it is written, by Adam and then ssBroyden(). Give a method to choose for yourself.`,
    );
  if (obstacle) {
    const run = await runOne(plain, options);
    const diagnosis = await diagnosisOf(run, options);
    const solution = diagnosis && checkedSolution(run, diagnosis.check);
    return { run, solution, diagnosis, tried: [], attempts: [], isAutomatic: false };
  }
  return { ...(await solveAutomatically(definition, request, options)), isAutomatic: true };
}
