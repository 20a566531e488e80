// A PDE as a problem that runs can name.
import { z } from "zod";
import { UsageError } from "../base/errors";
import { parseOptions, wholeNumber } from "../base/options";
import type { Engine } from "../engines/engine";
import { sizeOf } from "../network/model";
import type { Precision } from "../numerics/precision";
import { exactFingerprintOf, fingerprintOf } from "../pde/fingerprint";
import { explainOverflow, MAX_POINTS, networkShape, withinLimits } from "../pde/limits";
import { architectureOf, blameTerm, isFiniteAt, modelOf, networkCount, startOf, unknownsIn } from "../pde/model";
import { isEquation, type Pde } from "../pde/types";
import { errorOfFields, truthsOf } from "./field-errors";
import { float32Warnings } from "./float32-warnings";
import type { Problem, ProblemDefinition } from "./problem";

/** Adds the error and the unknowns to the metrics of a problem. */
export function measured(pde: Pde, problem: Omit<Problem, "threads">, engine: Engine, precision: Precision): Problem {
  const truths = truthsOf(pde);
  const error = truths && errorOfFields(pde, truths, engine, precision);
  const unknownsAt = (weights: Float64Array): [string, number][] =>
    Object.entries(unknownsIn(pde, weights)).map(([name, value]) => [`unknowns.${name}`, value]);
  return {
    ...problem,
    threads: engine.threads,
    metrics: (weights) => ({
      ...error?.metrics(weights),
      ...Object.fromEntries(unknownsAt(weights)),
      ...problem.metrics?.(weights),
    }),
    dispose() {
      problem.dispose?.();
      error?.dispose();
    },
  };
}

export function plainProblem(pde: Pde, seed: number, engine: Engine, precision: Precision): Problem {
  const model = modelOf(pde, seed);
  const objective = engine.objective(model, precision);
  const start = startOf(pde, seed);
  if (!isFiniteAt(objective, start)) {
    objective.dispose?.();
    throw blameTerm(pde, model, start, engine, precision);
  }
  return measured(pde, { objective, start, dispose: () => objective.dispose?.() }, engine, precision);
}

/** The runs of a shipped problem are named without the exact fingerprint, which Node's version can change. */
export function pdeProblem(name: string, pde: Pde, isShipped = false): Omit<ProblemDefinition, "origin"> {
  const [fingerprint, exactFingerprint] = [fingerprintOf(pde), exactFingerprintOf(pde)];
  const own = isShipped ? { fingerprint } : { fingerprint, exactFingerprint };
  const [equation] = pde.terms.filter(isEquation);
  const shape = {
    ...networkShape(pde.network.hiddenLayers, pde.network.width),
    collocationPoints: wholeNumber(1, MAX_POINTS).default(equation.points),
    fingerprint: z.string({ error: "text" }).default(fingerprint),
    exactFingerprint: z.string({ error: "text" }).optional(),
  };
  const edited = (): UsageError =>
    new UsageError(`This run was made with another definition of ${name} than the present one.`);
  /** It lets another exact fingerprint pass, since another version of Node may have made the record that is verified. */
  function parse(given: unknown): z.output<z.ZodObject<typeof shape>> {
    const parsed = withinLimits(parseOptions(name, shape, given), networkCount(pde));
    if (parsed.fingerprint === fingerprint) return parsed;
    throw edited();
  }
  function sized(given: unknown): Pde {
    const { hiddenLayers, width, collocationPoints: points } = parse(given);
    const terms = pde.terms.map((term) => (isEquation(term) ? { ...term, points } : term));
    return { ...pde, network: { ...pde.network, hiddenLayers, width }, terms };
  }
  let warnings: string[] | undefined;
  return {
    name,
    ...own,
    precisions: (engine) => engine.precisions,
    settings(given) {
      const { exactFingerprint: claimed = exactFingerprint, ...rest } = parse(given);
      if (claimed !== exactFingerprint) throw edited();
      return { ...rest, ...own };
    },
    // What a user's PDE states may have been edited since, and then that counts.
    settingsAfter: ({ hiddenLayers, width, collocationPoints }) => ({
      ...((isShipped || !pde.given.network) && { hiddenLayers, width }),
      ...((isShipped || !pde.given.points) && { collocationPoints }),
    }),
    size: (given) => sizeOf(architectureOf(sized(given))),
    warnings(_, precision) {
      if (precision !== "float32") return [];
      warnings ??= float32Warnings(pde);
      return warnings;
    },
    pde: sized,
    create(given, seed, engine, precision, build = (posed) => plainProblem(posed, seed, engine, precision)) {
      if (exactFingerprintOf(pde) !== exactFingerprint) {
        throw new UsageError(
          `A variable that ${name} captures has changed since the run began. Keep it fixed until the end.`,
        );
      }
      const posed = sized(given);
      try {
        return build(posed);
      } catch (error) {
        const explained = explainOverflow(error);
        throw explained === error ? error : new UsageError(`In ${name}: ${(explained as Error).message}`);
      }
    },
  };
}
