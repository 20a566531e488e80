// The trained numbers stay in the user's units, so a solution needs no scale to be evaluated. The scales enter only here:
// in the first weights, and in what counts as a large step.
import { type Random, seededRandom } from "../../base/random";
import type { Engine } from "../../engines/engine";
import { layersOf, xavierWeights } from "../../network/layers";
import { networksOf, placesByOutput, sizeOf } from "../../network/model";
import { concatenate, mean, rootMeanSquare } from "../../numerics/vector";
import { copiesOf } from "../../pde/materials";
import { architectureOf, blameTerm, isFiniteAt, modelOf } from "../../pde/model";
import type { Pde } from "../../pde/types";
import { CORNERS, START } from "./constants";
import type { OutputScale } from "./response";

/** A network whose outputs lie near their shifts, and vary by about `share` of their sizes. */
function scaledStart(pde: Pde, scales: OutputScale[], share: number, random: Random): Float64Array {
  const architecture = architectureOf(pde);
  const { inputs } = architecture;
  const own = inputs.length - 2 * (pde.network.waves?.length ?? 0) - (pde.network.kinks?.length ?? 0);
  // With the gain, a Fourier feature would start with harmonics that nothing asks for, and a logarithm with a spike.
  const gains = inputs.map(({ log }, input) => (input < own ? START.firstLayer.gain : log ? CORNERS.kink.gain : 1));
  const networks = networksOf(architecture).map((widths, k) => {
    const seen = architecture.parts?.[k].inputs ?? [...architecture.inputs.keys()];
    const [weights, [{ biasOffset, outputs }]] = [xavierWeights(widths, random), layersOf(widths)];
    for (let i = 0; i < biasOffset; i++) weights[i] *= gains[seen[i % widths[0]]];
    for (let i = 0; i < outputs; i++)
      weights[biasOffset + i] = random.uniform(-START.firstLayer.bias, START.firstLayer.bias);
    return weights;
  });
  const start = concatenate([...networks, Float64Array.from(Object.values(pde.unknowns))]);
  for (const [output, places] of placesByOutput(architecture).entries()) {
    for (const place of places) start[place] *= share * scales[output].size;
    start[places[places.length - 1]] = scales[output].shift;
  }
  return start;
}

/** The first of a few at which the loss is finite. Each attempt has other weights. */
export function firstStart(
  pde: Pde,
  scales: OutputScale[],
  seed: number,
  attempt: number,
  engine: Engine,
): Float64Array {
  const random = seededRandom(seed, `weights of attempt ${attempt}`);
  const starts = START.spreads.map((share) => scaledStart(pde, scales, share, random));
  // A field that starts at 0 under a root must begin above its shift.
  const raised = scales.map(({ shift, size }) => ({ shift: shift + size, size }));
  starts.push(scaledStart(pde, raised, START.spreads[1], random));
  const model = modelOf(pde, seed);
  const loss = engine.objective(model, "float64");
  const start = starts.find((each) => isFiniteAt(loss, each));
  loss.dispose?.();
  if (start) return start;
  throw blameTerm(pde, model, starts[0], engine, "float64");
}

/**
 * The unit of each of the network's weights: 1 in a hidden layer, and in the last the size of its output. That size grows
 * with what the output does in the `samples`, since a population that starts at 1 may end at 1,000. An unknown's unit is 0.
 * A sample has the outputs at one point, of which those of other materials are NaN.
 */
export function unitsOf(pde: Pde, scales: { size: number }[], samples: number[][] = []): Float64Array {
  const architecture = architectureOf(pde);
  const units = new Float64Array(sizeOf(architecture)).fill(1, 0, sizeOf({ ...architecture, unknowns: 0 }));
  const sizes = scales.map(({ size }, output) => {
    const values = samples.map((outputs) => outputs[output]).filter(Number.isFinite);
    const centre = mean(values);
    return Math.max(size, rootMeanSquare(values.map((value) => value - centre)) || 0);
  });
  for (const [output, places] of placesByOutput(architecture).entries()) {
    for (const place of places) units[place] = sizes[output];
    // A good conductor varies little, around a level that the other materials set.
    units[places[places.length - 1]] = Math.max(...copiesOf(pde, output).map((copy) => sizes[copy]));
  }
  return units;
}
