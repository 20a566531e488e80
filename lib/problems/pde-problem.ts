// A PDE as a problem that runs can name.
import { z } from "zod";
import { parseOptions, UsageError, wholeNumber } from "../optimize/options";
import { seededRandom } from "../optimize/random";
import type { Precision } from "../optimize/types";
import { allFinite } from "../optimize/vector";
import { fingerprintOf } from "../pde/fingerprint";
import { MOST_POINTS, networkShape, withinLimits } from "../pde/limits";
import { blameTerm, modelOf } from "../pde/model";
import { testGrid } from "../pde/points";
import { knownFunction } from "../pde/residual";
import type { Pde } from "../pde/types";
import type { Engine } from "../pinn/model";
import { xavierWeights } from "../pinn/network";
import { errorAgainst, summariseError } from "../pinn/test-error";
import type { Problem, ProblemDefinition } from "./problem";

function createProblem(pde: Pde, seed: number, engine: Engine, precision: Precision): Problem {
  const model = modelOf(pde, seed);
  const network = xavierWeights(model.widths, seededRandom(seed, "weights"));
  const start = Float64Array.from([...network, ...Object.values(pde.unknowns)]);
  const grid = testGrid(pde.domain);
  const truth = pde.exact && Float64Array.from(grid, knownFunction(pde.exact, pde, "The exact solution"));
  const objective = engine.objective(model, precision);
  const { value, gradient } = objective.valueAndGradient(start);
  if (!Number.isFinite(value) || !allFinite(gradient)) {
    objective.dispose?.();
    throw blameTerm(pde, model, start, engine, precision);
  }
  const error = truth && errorAgainst(truth, new Float64Array(grid.flat()), model, engine, precision);
  return {
    objective,
    start,
    threads: engine.threads,
    metrics: (weights) => ({
      ...(error && summariseError(error.at(weights), truth)),
      ...Object.fromEntries(
        Object.keys(pde.unknowns).map((name, k) => [`unknowns.${name}`, weights[network.length + k]]),
      ),
    }),
    dispose() {
      objective.dispose?.();
      error?.dispose();
    },
  };
}

export function pdeProblem(name: string, pde: Pde): ProblemDefinition & { fingerprint: string } {
  const fingerprint = fingerprintOf(pde);
  const [equation, ...conditions] = pde.terms;
  const shape = {
    ...networkShape(pde.network.hiddenLayers, pde.network.width),
    collocationPoints: wholeNumber(1, MOST_POINTS).default("points" in equation ? equation.points : 1),
    fingerprint: z.string({ error: "text" }).default(fingerprint),
  };
  function settings(given: unknown): z.output<z.ZodObject<typeof shape>> {
    const parsed = withinLimits(parseOptions(name, shape, given));
    if (parsed.fingerprint === fingerprint) return parsed;
    throw new UsageError(`This run was made with another definition of ${name} than the present one.`);
  }
  function sized(given: unknown): Pde {
    const { hiddenLayers, width, collocationPoints: points } = settings(given);
    return {
      ...pde,
      network: { ...pde.network, hiddenLayers, width },
      terms: [{ ...equation, points }, ...conditions],
    };
  }
  return {
    name,
    fingerprint,
    isPinn: true,
    precisions: (engine) => engine.precisions,
    settings,
    pde: sized,
    create(given, ...rest) {
      if (fingerprintOf(pde) === fingerprint) return createProblem(sized(given), ...rest);
      throw new UsageError(
        `A variable that ${name} captures has changed since the run began. Keep it fixed until the end.`,
      );
    },
  };
}
