// A PDE as the automatic policy trains it. Runs know nothing of the policy: its plan is one more setting of the problem.
import { parseOptions } from "../../base/options";
import { isPlainObject } from "../../code/settings";
import { formatValue } from "../../display/table";
import { sizeOf } from "../../network/model";
import { architectureOf } from "../../pde/model";
import { isOnABoundary, type Pde, type PdeTerm } from "../../pde/types";
import { loadDefinition, type NamedProblem } from "../../problems/catalog";
import { measured, plainProblem } from "../../problems/pde-problem";
import type { ProblemDefinition } from "../../problems/problem";
import type { RunSpec } from "../../runs/spec";
import { REVISION } from "./constants";
import { automaticProblem } from "./loss";
import { PLAN, type Plan } from "./plan";
import { windowOf } from "./windows";

/** `features` are the inputs that a plan gave the network, for a run that trains it further by another method. */
const SETTINGS = { automatic: PLAN.optional(), features: PLAN.pick({ waves: true, kinks: true }).optional() };

interface Settings {
  automatic?: Plan;
  features?: Pick<Plan, "waves" | "kinks">;
}

/** If the run is an attempt of an automatic solve. */
export const planOf = ({ problem }: RunSpec): Plan | undefined =>
  problem.fingerprint ? undefined : (problem.settings.automatic as Plan | undefined);

function posed(pde: Pde, { automatic, features = automatic }: Settings): Pde {
  const conditions: PdeTerm[] = pde.terms.filter(isOnABoundary);
  const terms = pde.terms.map((term) => ({
    ...term,
    points: automatic?.conditionPoints[conditions.indexOf(term)] ?? term.points,
  }));
  const { waves, kinks } = features ?? {};
  const whole = { ...pde, network: { ...pde.network, ...(waves && { waves }), ...(kinks && { kinks }) }, terms };
  return automatic?.window ? windowOf(whole, automatic.window) : whole;
}

const revisionOf = ({ revision = 1 }: Plan): number => revision;

/** Any problem but a PDE of `definePde` stays as it is. */
export function withPolicy(plain: ProblemDefinition): ProblemDefinition {
  if (!plain.fingerprint || plain.budgetOf) return plain;
  function split(given: unknown): [Settings, unknown] {
    if (!isPlainObject(given)) return [{}, given];
    const { automatic, features, ...rest } = given;
    return [parseOptions(plain.name, SETTINGS, { automatic, features }), rest];
  }
  function pdeOf(given: unknown): Pde {
    const [own, rest] = split(given);
    return posed(plain.pde?.(rest) as Pde, own);
  }
  return {
    ...plain,
    pde: pdeOf,
    size: (given) => sizeOf(architectureOf(pdeOf(given))),
    settings(given) {
      const [{ automatic, features }, rest] = split(given);
      // Whatever revision a plan comes from, only today's policy can carry it out.
      const plan = automatic && { automatic: { ...automatic, revision: REVISION } };
      return { ...plain.settings(rest), ...(plan ?? (features && { features })) };
    },
    settingsAfter(stored) {
      const [{ automatic, features = automatic }, rest] = split(stored);
      const { waves, kinks } = features ?? {};
      // A window's network is of no use without its plan.
      const network = automatic?.window ? { automatic } : (waves || kinks) && { features: { waves, kinks } };
      return { ...plain.settingsAfter?.(rest as typeof stored), ...network };
    },
    budgetOf(given) {
      const [{ automatic: plan }] = split(given);
      if (!plan) return undefined;
      const label = `Attempt ${plan.attempt + 1}${plan.window ? `, from ${formatValue(plan.window.from)}` : ""}`;
      const rules = `revision ${revisionOf(plan)} of the automatic policy (today's is ${REVISION})`;
      return { seconds: plan.seconds, label, superseded: revisionOf(plan) === REVISION ? undefined : rules };
    },
    create(given, seed, engine, precision) {
      const [own, rest] = split(given);
      return plain.create(rest, seed, engine, precision, (sized) => {
        const pde = posed(sized, own);
        return own.automatic && revisionOf(own.automatic) === REVISION
          ? measured(pde, automaticProblem(pde, own.automatic, seed, engine), engine, "float64")
          : plainProblem(pde, seed, engine, precision);
      });
    },
  };
}

export const loadWithPolicy = (problem: NamedProblem): ProblemDefinition => withPolicy(loadDefinition(problem));
