// Many methods on many problems, each to one goal. A run has solved its problem once f − f* ≤ τ·(f₀ − f*), where f* is the
// lowest value that long runs of L-BFGS and Broyden found (Moré and Wild, "Benchmarking derivative-free optimization algorithms", 2009).
import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { UsageError, warn } from "../../base/errors";
import { callback, numberThat, parseOptions, positive, wholeNumber } from "../../base/options";
import { shortly } from "../../display/table";
import { ssBroyden } from "../../optimize/quasi-newton/broyden";
import { lbfgs } from "../../optimize/quasi-newton/lbfgs";
import type { Limits } from "../../optimize/termination/limits";
import type { Method, Operator } from "../../optimize/types";
import { problemLoader } from "../../problems/catalog";
import type { Instance } from "../../problems/suite/halves";
import { checkRunCount } from "../../runs/plan";
import type { RunRequest } from "../../runs/spec";
import type { RunSummary } from "../../runs/store/formats";
import { costed } from "../cost";
import { checkInstances, instanceName } from "./instances";

/** `operator` is given only where the instance has one. Of several methods, the best counts. */
type Entrant<Given> = (given: Given & { operator?: Operator }) => Method | Method[];

export interface ContestRules {
  /** By label, the methods that need no step size. The first sets the budget of those that do. */
  untuned: Record<string, Entrant<object>>;
  stepped?: Record<string, Entrant<{ stepSize: number }>>;
  /** The grid. The best of it is then tried 3 times larger and smaller. Default: the powers of ten from 1e-6 to 1e6. */
  stepSizes?: number[];
  /** τ. Default: 1e-6. */
  tolerance?: number;
  /** The most work of a run. Default: 10,000. */
  work?: number;
  /** The most work of a run with a step size, as a multiple of the first untuned method's, and in all. Default: 20 and 2,000. */
  steppedWork?: { times: number; most: number };
}

export interface Outcome {
  label: string;
  instance: Instance;
  /** The method's best run, unless it does not take the problem. */
  run?: RunSummary;
  /** Both are infinite if it did not solve the problem. The seconds leave out the problem's set-up. */
  work: number;
  seconds: number;
}

export interface Contest {
  instances: Instance[];
  labels: string[];
  outcomes: Outcome[];
  /** Those that the outcomes were chosen from. */
  runs: RunSummary[];
  /** The rules, in words. */
  description: string;
}

/** Gives the outcomes of one round of runs. */
export type Obtain = (round: string, requests: RunRequest[], timed: boolean) => Promise<RunSummary[]>;

const ENTRANTS = z.record(z.string(), callback<Entrant<{ stepSize?: number }>>(), {
  error: "an object of functions that make methods",
});

const RULES = {
  untuned: ENTRANTS.refine((all) => Object.keys(all).length > 0, { error: "an object with at least one method" }),
  stepped: ENTRANTS.default({}),
  stepSizes: z
    .array(positive("Δt"), { error: "a list of step sizes" })
    .min(1, { error: "a list of step sizes" })
    .default(Array.from({ length: 13 }, (_, k) => Number(`1e${k - 6}`))),
  tolerance: numberThat((x) => x > 0 && x < 1, "a number with τ in (0, 1)").default(1e-6),
  work: wholeNumber(1).default(10_000),
  steppedWork: z
    .strictObject({ times: positive("times"), most: wholeNumber(1) }, { error: "{ times, most }" })
    .default({ times: 20, most: 2000 }),
};

const REFINEMENT = 3;

/** Of a long run, which finds f*. */
const REFERENCE_WORK = 3000;

interface Attempt {
  label: string;
  instance: Instance;
  method: Method;
  until?: Limits;
  stepSize?: number;
}

type Made = Attempt & { run: RunSummary };

const workOf = ({ run }: Made): number =>
  run.result.stop === "converged" ? Math.round(costed(run).work) : Number.POSITIVE_INFINITY;

/** Of those that blew up, none is better than another. */
const endOf = ({ run: { result } }: Made): number => Math.min(result.value, result.history[0].value);

/** The least work, or if none has solved the problem, the lowest f. */
const bestOf = (made: Made[]): Made | undefined =>
  made.toSorted((a, b) => workOf(a) - workOf(b) || endOf(a) - endOf(b))[0];

export async function holdContest(instances: Instance[], given: ContestRules, obtain: Obtain): Promise<Contest> {
  const { untuned, stepped, stepSizes, tolerance, work, steppedWork } = parseOptions("runContest", RULES, given);
  // The first round has two runs of each instance.
  const runsOfEach = Math.max(2, Object.keys(untuned).length, Object.keys(stepped).length * stepSizes.length);
  checkRunCount(instances?.length * runsOfEach, "A round of this contest");
  checkInstances(instances);
  const labels = [...Object.keys(untuned), ...Object.keys(stepped)];
  if (new Set(labels).size < labels.length)
    throw new UsageError("runContest: no label may be both untuned and stepped.");
  for (const [label, entrant] of Object.entries(stepped)) {
    const [one, other] = [1, 2].map((stepSize) => [entrant({ stepSize })].flat().map((method) => method?.settings));
    if (isDeepStrictEqual(one, other))
      throw new UsageError(`runContest: ${label} is under stepped, but ignores its stepSize.`);
  }
  const load = problemLoader();

  /** Broyden refuses a large problem, and gnRsav one without residuals. */
  function takes(method: Method, { problem, settings }: Instance): boolean {
    const definition = load(problem);
    const size = definition.size(settings);
    if (method.needsResiduals) return definition.hasResiduals?.(settings) ?? definition.pde !== undefined;
    try {
      method.checkSize?.(size);
      return true;
    } catch (error) {
      if (error instanceof UsageError) return false;
      throw error;
    }
  }

  function attemptsOf(
    label: string,
    entrant: Entrant<object>,
    instance: Instance,
    until?: Limits,
    stepSize?: number,
  ): Attempt[] {
    const { operator } = instance;
    return [entrant({ ...(operator && { operator }), ...(stepSize && { stepSize }) })]
      .flat()
      .filter((method) => takes(method, instance))
      .map((method) => ({ label, instance, method, until, stepSize }));
  }

  async function round(name: string, attempts: Attempt[], timed = false): Promise<Made[]> {
    const requests = attempts.map(({ instance: { problem, settings, seed }, method, until }) => ({
      ...{ problem, settings, seed, method, until },
      iterations: until ? (until.work ?? work) : Math.min(work, REFERENCE_WORK),
    }));
    const runs = attempts.length > 0 ? await obtain(name, requests, timed) : [];
    return attempts.map((attempt, k) => ({ ...attempt, run: runs[k] }));
  }

  const among = (made: Made[], instance: Instance, label: string): Made[] =>
    made.filter((each) => each.instance === instance && each.label === label);

  const longRuns: Entrant<object> = (settings) => [lbfgs(settings), ssBroyden()];
  const references = await round(
    "references",
    instances.flatMap((instance) => attemptsOf("", longRuns, instance, { work: Math.min(work, REFERENCE_WORK) })),
  );
  // Our own problems have been tested. On any other, the examination finds a wrong gradient or the way off a saddle.
  const examined = await round(
    "examined",
    instances
      .filter(({ problem }) => load(problem).origin !== "package")
      .flatMap((instance) => attemptsOf("", lbfgs, instance)),
  );
  for (const { instance, run } of examined.filter(({ run }) => run.result.stop === "stalled"))
    warn(
      `runContest: L-BFGS stalls on ${instanceName(instance, instances)}, so its f* may be no minimum. ${run.result.message}`,
    );

  function goalOf(instance: Instance): number {
    const results = among([...references, ...examined], instance, "").map(({ run }) => run.result);
    const [first, lowest] = [results[0].history[0].value, Math.min(...results.map(({ value }) => value))];
    const goal = lowest + tolerance * (first - lowest);
    if (goal < first) return goal;
    throw new UsageError(
      `runContest: no run lowers f on ${instanceName(instance, instances)}. Either its start is a minimum, or its gradient is wrong.`,
    );
  }

  const finals = await round(
    "untuned",
    instances.flatMap((instance) =>
      Object.entries(untuned).flatMap(([label, entrant]) =>
        attemptsOf(label, entrant, instance, { value: goalOf(instance), work }),
      ),
    ),
    true,
  );

  const searches = instances.flatMap((instance) => {
    const pace = Math.min(...among(finals, instance, labels[0]).map(workOf));
    const until = {
      value: goalOf(instance),
      work: Math.ceil(Math.min(steppedWork.times * pace, steppedWork.most, work)),
    };
    return Object.entries(stepped).map(([label, entrant]) => ({
      at: (steps: number[]) => steps.flatMap((stepSize) => attemptsOf(label, entrant, instance, until, stepSize)),
      best: (made: Made[]) => bestOf(among(made, instance, label)),
    }));
  });
  const coarse = await round(
    "grid",
    searches.flatMap(({ at }) => at(stepSizes)),
  );
  const fine = await round(
    "refined",
    searches.flatMap(({ at, best }) => {
      const step = best(coarse)?.stepSize;
      return step ? at([step / REFINEMENT, step * REFINEMENT].map((each) => Number(each.toPrecision(2)))) : [];
    }),
  );
  const bests = searches.flatMap(({ best }) => best([...coarse, ...fine]) ?? []);
  // Those runs shared the machine. Without its budget, each winner is a run of its own, which is made alone.
  const winners = bests.filter((each) => Number.isFinite(workOf(each)));
  const timed = await round(
    "timed",
    winners.map((each) => ({ ...each, until: { value: each.until?.value } })),
    true,
  );

  const all = [...finals, ...timed, ...bests.filter((each) => !winners.includes(each))];
  const outcomes = instances.flatMap((instance) =>
    labels.map((label): Outcome => {
      const best = bestOf(among(all, instance, label));
      const [run, spent] = [best?.run, best ? workOf(best) : Number.POSITIVE_INFINITY];
      const seconds = run && Number.isFinite(spent) ? run.result.seconds - run.result.history[0].seconds : spent;
      return { label, instance, run, work: spent, seconds };
    }),
  );
  const seeds = [...new Set(instances.map(({ seed = 0 }) => seed))];
  const grid =
    searches.length > 0
      ? ` A step size is the best of ${stepSizes.map(shortly).join(", ")}, and then of ${REFINEMENT} times more or less, and its runs stop at ${steppedWork.times === 1 ? "" : `${steppedWork.times} times `}the work of ${labels[0]}, or at ${steppedWork.most}.`
      : "";
  const description = `${instances.length === 1 ? "One problem" : `${instances.length} problems`}, with seed ${seeds.join(" or ")}. Solved means f − f* ≤ ${tolerance.toExponential()}·(f₀ − f*) within the work of ${work} gradients.${grid}`;
  const runs = [...references, ...finals, ...coarse, ...fine].map(({ run }) => run);
  return { instances, labels, outcomes, runs, description };
}
