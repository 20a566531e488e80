// The CUDA engine: fused kernels, generated for each network and residual and compiled when they are first needed.
import { UsageError } from "../../base/errors";
import type { CompiledTerm } from "../../kernel/types";
import { compileTogether } from "../../network/compile";
import type { Architecture, Model } from "../../network/model";
import type { Precision } from "../../numerics/precision";
import { wholeLossOf } from "../compiled";
import type { Engine } from "../engine";
import { objectiveOf, type WholeLoss } from "../objective";
import type { Card } from "./card";
import { symmetricProductOn } from "./combine";
import { layoutOf, type Shape, sharedBytesOf } from "./layout";
import { cudaLoss } from "./loss";

/** Of all residuals and their derivatives. NVRTC takes seconds for so many, and its time grows faster than their number. */
export const MAX_INSTRUCTIONS = 5000;

export const shapeOf = (
  { widths, unknowns = 0 }: Architecture,
  [{ channels }]: CompiledTerm[],
  precision: Precision,
): Shape => ({
  widths,
  channels,
  unknowns,
  precision,
});

/** A Hessian needs the most, and it decides for all, so that every method runs on the same engine. */
function obstacleTo(card: Card, shape: Shape, terms: CompiledTerm[]): string | undefined {
  const needed = sharedBytesOf(layoutOf(shape, "COLUMNS"), shape.precision);
  const inKilobytes = (bytes: number): string => `${Math.ceil(bytes / 1024)} kB`;
  if (needed > card.sharedBytes) {
    return `layers of ${Math.max(...shape.widths)} need ${inKilobytes(needed)} of shared memory in ${shape.precision}, and the ${card.name} has ${inKilobytes(card.sharedBytes)}`;
  }
  const instructions = terms.reduce((count, { program }) => count + program.length, 0);
  if (instructions <= MAX_INSTRUCTIONS) return undefined;
  return `its residuals and their derivatives take ${instructions} operations, and the limit is ${MAX_INSTRUCTIONS}`;
}

/** Why the engine cannot hold a model, if it cannot. */
export function whyNotHeld(card: Card, model: Model, precision: Precision): string | undefined {
  const terms = compileTogether(model);
  return obstacleTo(card, shapeOf(model, terms, precision), terms);
}

/** `threads` are those of the CPU, which does the algebra of a Gauss–Newton step unless cuBLAS is set up. */
export function cudaEngine(card: Card, threads?: number): Engine {
  function lossOf(model: Model, precision: Precision): WholeLoss {
    const terms = compileTogether(model);
    const shape = shapeOf(model, terms, precision);
    const obstacle = obstacleTo(card, shape, terms);
    if (obstacle) {
      throw new UsageError(
        `The cuda engine cannot hold this network: ${obstacle}. The choice "gpu" finds one that can.`,
      );
    }
    return wholeLossOf(cudaLoss(card, shape, terms), model, terms, precision);
  }
  return {
    name: "cuda",
    device: `GPU (${card.name})`,
    threads: 1,
    precisions: ["float64", "float32"],
    objective: objectiveOf(lossOf, { threads }),
    symmetricProduct: (entries, size, precision) => symmetricProductOn(card, entries, size, precision),
  };
}
