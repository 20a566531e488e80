// What `solve` and `nrsav run` do with a PDE: choose everything, or train the loss as it is written.
import { UsageError, warnOnce } from "../base/errors";
import { plannedEngine } from "../engines/choose";
import { ssBroyden } from "../optimize/quasi-newton/broyden";
import type { Method } from "../optimize/types";
import type { ProblemDefinition } from "../problems/problem";
import { isUnderWay } from "../runs/legacy/index";
import { type PerformOptions, runOne } from "../runs/perform";
import { planIfAccepted } from "../runs/plan";
import type { RunRequest } from "../runs/spec";
import { type AutomaticRequest, type Outcome, solveAutomatically } from "./automatic";
import { diagnosisOf } from "./diagnosis";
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
  { method, warmup, until, precision }: TrainRequest,
  { engine, threads }: PerformOptions,
): Promise<Obstacle | undefined> {
  if (!definition.pde) return { reason: "the problem is no PDE", isChosen: true };
  if (method || warmup !== undefined) return { reason: "a method or a warm-up is given", isChosen: true };
  if (until !== undefined && until !== null) return { reason: "until is given", isChosen: false };
  const { precisions } = await plannedEngine({ engine, threads, precision });
  const isSingle = precision === "float32" || !precisions.includes("float64");
  return isSingle ? { reason: "the arithmetic is float32", isChosen: false } : undefined;
}

/** The first release solved by Broyden's method, and later ones did so for a large network. */
async function wasBegunPlainly(plain: RunRequest, options: PerformOptions): Promise<boolean> {
  if (options.out === undefined) return false;
  const spec = await planIfAccepted(plain, options);
  return spec !== undefined && isUnderWay(spec, options.out, options.engine);
}

/** `isAutomatic` is whether the choices were left to nrsav, which then answers for the result. */
export async function train(
  definition: ProblemDefinition,
  request: TrainRequest,
  options: PerformOptions,
): Promise<Outcome & { isAutomatic: boolean }> {
  const { seconds, method = ssBroyden(), iterations = pdeIterations(method), ...rest } = request;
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
  if (obstacle || (seconds === undefined && (await wasBegunPlainly(plain, options)))) {
    const run = await runOne(plain, options);
    const diagnosis = await diagnosisOf(run, options);
    const solution = diagnosis && checkedSolution(run, diagnosis.check);
    return { run, solution, diagnosis, tried: [], attempts: [], isAutomatic: !obstacle };
  }
  return { ...(await solveAutomatically(definition, request, options)), isAutomatic: true };
}
