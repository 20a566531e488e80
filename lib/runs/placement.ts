// Where a run is computed.
import { warnOnce } from "../base/errors";
import { chooseEngine, ENGINES_OF, type EngineChoice } from "../engines/choose";
import { Card, findCard } from "../engines/cuda/card";
import { hasCublas } from "../engines/cuda/cublas";
import { cudaEngine, whyNotHeld } from "../engines/cuda/engine";
import { DeviceError } from "../engines/cuda/failures";
import type { Engine } from "../engines/engine";
import { kernelEngine } from "../engines/kernel";
import { type Model, sizeOf } from "../network/model";
import { architectureOf, modelOf } from "../pde/model";
import type { Pde } from "../pde/types";
import { definitionOf, isOnOwnCode, methodOf, OWN_CODE, type RunSpec } from "./spec";

export interface Placement {
  engine?: EngineChoice;
  threads?: number;
}

export interface Choice {
  engine: Engine;
  reason: string;
}

/** Of points × weights, and of points × weights² for a Gauss–Newton run or one step. Below it, compiling would cost more than it gains. */
const LEAST_WORK_FOR_A_GPU = { gradient: 5e6, gaussNewton: 1e10, oneStep: 1e11 };

function isWorthAGpu(pde: Pde, isGaussNewton?: boolean): boolean {
  const weights = sizeOf(architectureOf(pde));
  const work = weights * pde.terms.reduce((sum, { points }) => sum + points, 0);
  return isGaussNewton ? work * weights >= LEAST_WORK_FOR_A_GPU.gaussNewton : work >= LEAST_WORK_FOR_A_GPU.gradient;
}

/** Why the automatic choice keeps a run on the CPU, if it does. */
function whyOnTheCpu(spec: RunSpec, pde?: Pde): string | undefined {
  const { needsResiduals } = methodOf(spec);
  if (!pde || !isWorthAGpu(pde, needsResiduals)) return "the work is too small for a GPU";
  if (needsResiduals && !hasCublas()) return "its algebra would stay on the CPU without `nrsav setup gpu --cublas`";
  return findCard() instanceof DeviceError ? "no GPU is set up" : undefined;
}

/** Whether gnRsav's algebra would run on a card. */
export const stepsOnACard = (pde: Pde, choice: EngineChoice = "auto"): boolean =>
  hasCublas() &&
  (choice === "auto" ? isWorthAGpu(pde, true) && findCard() instanceof Card : ENGINES_OF[choice].includes("cuda"));

/** For one Gauss–Newton step on so many residuals, as a check takes it. Nothing if the CPU should take it. */
export function cardForAStep(model: Model, residuals: number, choice: EngineChoice = "auto"): Engine | undefined {
  const isWorthIt = residuals * sizeOf(model) ** 2 >= LEAST_WORK_FOR_A_GPU.oneStep;
  const card = isWorthIt && ENGINES_OF[choice].includes("cuda") && hasCublas() && findCard();
  return card instanceof Card && !whyNotHeld(card, model, "float64") ? cudaEngine(card) : undefined;
}

export async function placeRun(spec: RunSpec, { engine = "auto", threads }: Placement): Promise<Choice> {
  if (isOnOwnCode(spec)) return { engine: OWN_CODE, reason: "the problem brings its own objective" };
  const { precision, problem, seed } = spec;
  const definition = definitionOf(spec);
  const pde = definition.pde?.(problem.settings);
  async function by(choice: EngineChoice, reason: string): Promise<Choice> {
    const model = choice === "gpu" && pde ? modelOf(pde, seed) : undefined;
    const chosen = await chooseEngine({ engine: choice, threads, precision, model });
    if (chosen.name === "cuda" && methodOf(spec).needsResiduals && !hasCublas())
      warnOnce("The Gauss–Newton algebra runs on the CPU. `nrsav setup gpu --cublas` moves it to the GPU.");
    return { engine: chosen, reason };
  }
  if (engine !== "auto") return by(engine, "it was asked for");
  if (!definition.precisions(kernelEngine({ threads }), problem.settings).includes(precision)) {
    return by("tfjs", `only it has ${precision} for this problem`);
  }
  const reason = whyOnTheCpu(spec, pde);
  return reason ? by("auto", reason) : by("gpu", "the work is large enough for a GPU");
}
