// The work that is timed, and the arithmetic that it needs.
import { compileTerm } from "#lib/network/compile";
import { layersOf } from "#lib/network/layers";
import type { Model } from "#lib/network/model";
import type { Precision } from "#lib/numerics/precision";
import { VISCOSITY } from "#lib/problems/burgers/cole-hopf";
import { timingSample } from "#lib/problems/burgers/engine-check";

export interface Workload {
  model: Model;
  weights: Float64Array;
  indices: number[];
  /** Floating-point operations in the dense products alone, with no padding and no product that is known to be zero. */
  flops: { gradient: number; columns: number };
}

export function workload(settings?: object, rank?: number): Workload {
  const { model, weights, indices } = timingSample(settings, rank);

  const layers = layersOf(model.widths);
  const terms = model.terms.map((term) => compileTerm(term, model));
  const flopsPerEntry = 2 * terms.reduce((sum, { pointCount, channels }) => sum + pointCount * channels, 0);
  const entriesFrom = (first: number): number =>
    layers.slice(first).reduce((sum, { inputs, outputs }) => sum + inputs * outputs, 0);
  // Wa and z̄aᵀ cover every layer, and Wᵀz̄ all but the first.
  const [everyLayer, backward] = [entriesFrom(0), entriesFrom(1)];
  const ofColumn = (index: number): number => {
    const above = layers.findLastIndex(({ offset }) => offset <= index) + 1;
    // Wȧ and z̄ȧᵀ are zero up to the weight's layer, and one neuron wide in the next.
    return 2 * ((layers[above]?.outputs ?? 0) + entriesFrom(above + 1)) + backward + everyLayer;
  };
  const columns = indices.reduce((sum, index) => sum + ofColumn(index), everyLayer + backward);
  return {
    model,
    weights,
    indices,
    flops: { gradient: flopsPerEntry * (2 * everyLayer + backward), columns: flopsPerEntry * columns },
  };
}

export function problemForPeers({ model, weights, indices }: Workload, precision: Precision): object {
  const [interior, initial, boundary] = model.terms.map(({ points }) => [...points]);
  return {
    widths: model.widths,
    weights: [...weights],
    viscosity: VISCOSITY,
    interior,
    initial,
    boundary,
    indices,
    precision,
  };
}
