// Where a run is computed.
import { chooseEngine, type EngineChoice } from "../engines/choose";
import { findCard } from "../engines/cuda/card";
import { DeviceError } from "../engines/cuda/failures";
import type { Engine } from "../engines/engine";
import { kernelEngine } from "../engines/kernel";
import { sizeOf } from "../network/model";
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

/** Points × weights. Below it a gradient takes two cores under a millisecond, and compiling would cost more than it gains. */
const LEAST_WORK_FOR_A_GPU = 5e6;

const workOf = (pde: Pde): number =>
  sizeOf(architectureOf(pde)) * pde.terms.reduce((sum, { points }) => sum + points, 0);

/** Why the automatic choice keeps a run on the CPU, if it does. */
function whyOnTheCpu(spec: RunSpec, pde?: Pde): string | undefined {
  if (!pde || workOf(pde) < LEAST_WORK_FOR_A_GPU) return "the work is too small for a GPU";
  if (methodOf(spec).needsResiduals) return "most of its work is algebra on the CPU";
  return findCard() instanceof DeviceError ? "no GPU is set up" : undefined;
}

export async function placeRun(spec: RunSpec, { engine = "auto", threads }: Placement): Promise<Choice> {
  if (isOnOwnCode(spec)) return { engine: OWN_CODE, reason: "the problem brings its own objective" };
  const { precision, problem, seed } = spec;
  const definition = definitionOf(spec);
  const pde = definition.pde?.(problem.settings);
  async function by(choice: EngineChoice, reason: string): Promise<Choice> {
    const model = choice === "gpu" && pde ? modelOf(pde, seed) : undefined;
    return { engine: await chooseEngine({ engine: choice, threads, precision, model }), reason };
  }
  if (engine !== "auto") return by(engine, "it was asked for");
  if (!definition.precisions(kernelEngine({ threads }), problem.settings).includes(precision)) {
    return by("tfjs", `only it has ${precision} for this problem`);
  }
  const reason = whyOnTheCpu(spec, pde);
  return reason ? by("auto", reason) : by("gpu", "the work is large enough for a GPU");
}
