// The two set-ups of the Burgers equation as problems that a run can name.
import { seededRandom } from "../../base/random";
import { parameterCount, xavierWeights } from "../../network/layers";
import { sizeOf } from "../../network/model";
import { architectureOf } from "../../pde/model";
import type { ProblemDefinition } from "../problem";
import { burgersModel, burgersPde, burgersSettings } from "./burgers";
import { burgersError } from "./error";
import { freeBurgers, freeBurgersPde, freeBurgersSettings } from "./free/problem";

const burgersSize = ({ hiddenLayers, width }: { hiddenLayers: number; width: number }): number =>
  parameterCount([2, ...Array(hiddenLayers).fill(width), 1]);

export const BURGERS: ProblemDefinition = {
  name: "burgers",
  origin: "package",
  precisions: (engine) => engine.precisions.toReversed(),
  settings: burgersSettings,
  size: (settings) => burgersSize(burgersSettings(settings)),
  pde: (settings) => burgersPde(burgersSettings(settings)),
  create(given, seed, engine, precision) {
    const settings = burgersSettings(given);
    const model = burgersModel(settings, seed);
    const objective = engine.objective(model, precision);
    const error = burgersError(engine, settings, precision);
    return {
      objective,
      start: xavierWeights(model.widths, seededRandom(seed, "weights"), settings.initialisation),
      threads: engine.threads,
      metrics: error.metrics,
      dispose() {
        objective.dispose?.();
        error.dispose();
      },
    };
  },
};

export const FREE_BURGERS: ProblemDefinition = {
  name: "burgers-free",
  origin: "package",
  precisions: (engine) => engine.precisions,
  settings: freeBurgersSettings,
  settingsFor: ({ needsResiduals }) => (needsResiduals ? { setUp: "periodic" } : undefined),
  size: (settings) => sizeOf(architectureOf(freeBurgersPde(freeBurgersSettings(settings)))),
  pde: (settings) => freeBurgersPde(freeBurgersSettings(settings)),
  create: (settings, seed, engine, precision) => freeBurgers(freeBurgersSettings(settings), seed, engine, precision),
};
