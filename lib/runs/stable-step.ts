// No one step size is safe on every seed, so a run that collapses is started again with half the step.
import { askedSteps } from "./asked-steps";
import { withSettings } from "./methods";
import { checkList } from "./plan";
import type { Run } from "./run";
import type { RunRequest } from "./spec";
import type { RunSummary } from "./store/formats";

export interface StableRuns<Outcome = Run> {
  /** The last attempt for each request. It has collapsed only if every halving did. */
  runs: Outcome[];
  /** Every attempt, collapsed or not, request by request. */
  attempts: Outcome[];
}

export const hasBlownUp = ({ result }: RunSummary): boolean => ["collapsed", "nonFinite"].includes(result.stop);

/** Undefined for a method that has no step size. */
function halved(request: RunRequest): RunRequest | undefined {
  const { stepSize } = request.method.settings ?? {};
  const method = typeof stepSize === "number" && withSettings(request.method, { stepSize: stepSize / 2 });
  return method ? { ...request, method } : undefined;
}

/** It looks only at whether a run collapsed, never at its test error. A method with no step size runs once. */
export async function halveUntilStable<Outcome extends RunSummary>(
  requests: RunRequest[],
  obtain: (round: RunRequest[]) => Promise<Outcome[]>,
  mostHalvings = 4,
): Promise<StableRuns<Outcome>> {
  checkList(requests);
  const searches = requests.map((request) => ({ request, attempts: [] as Outcome[] }));
  for (let open = searches, halvings = 0; open.length > 0 && halvings <= mostHalvings; halvings++) {
    const runs = await obtain(open.map(({ request }) => request));
    for (const [k, search] of open.entries()) search.attempts.push(runs[k]);
    open = open.flatMap((search, k) => {
      const request = hasBlownUp(runs[k]) ? halved(search.request) : undefined;
      return request ? { ...search, request } : [];
    });
  }
  for (const { request, attempts } of searches)
    for (const attempt of attempts.slice(1)) askedSteps.set(attempt, request.method.settings.stepSize as number);
  return {
    runs: searches.map(({ attempts }) => attempts[attempts.length - 1]),
    attempts: searches.flatMap(({ attempts }) => attempts),
  };
}
