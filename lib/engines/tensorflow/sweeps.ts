// The sweeps through the network, written out by hand: no autodiff is used.
// Layer k computes z = W a + b. A bar (…Adjoint) is ∂loss/∂·, and a dot (…Tangent) a derivative along a direction.
import type { Link } from "../../kernel/types";
import type { Layer } from "../../network/layers";
import { type Activated, activate, curvature } from "./activation";
import type { Block } from "./block";
import { type Channels, dense, denseOfUnits, flipped, mix, outer, POINT_AXIS, plus, transposed } from "./channels";
import { add, concat, mul, reshape, split, sum, sumAlong, type Tensor, transpose } from "./operations";
import { type LossAtPoints, lossAt } from "./terms";

/** A layer's part of one or more vectors in weight space. */
interface LayerWeights {
  /** [output][direction][input] */
  matrix: Tensor;
  /** [output][direction][1] */
  bias: Tensor;
}

interface Unpacked {
  layers: LayerWeights[];
  /** Each is [1][direction][1]. */
  unknowns: Tensor[];
}

export interface Forward {
  weights: LayerWeights[];
  /** Each layer's input. */
  a: Channels[];
  activations: Activated[];
  links: Link[];
  loss: LossAtPoints;
}

const swapFirstAxes = (tensor: Tensor): Tensor => transpose(tensor, [1, 0, 2]);

/** [direction][parameter] → layers, and the unknowns that follow them. */
export function unpack(vectors: Tensor, layers: Layer[]): Unpacked {
  const sizes = layers.flatMap(({ inputs, outputs }) => [outputs * inputs, outputs]);
  const unknownCount = vectors.shape[1] - sizes.reduce((a, b) => a + b);
  const pieces = split(vectors, [...sizes, ...Array(unknownCount).fill(1)], 1);
  const byOutput = (piece: Tensor, outputs: number): Tensor =>
    swapFirstAxes(reshape(piece, [vectors.shape[0], outputs, -1]));
  return {
    layers: layers.map(({ outputs }, k) => ({
      matrix: byOutput(pieces[2 * k], outputs),
      bias: byOutput(pieces[2 * k + 1], outputs),
    })),
    unknowns: pieces.slice(sizes.length).map((piece) => byOutput(piece, 1)),
  };
}

/** [output][direction][input] → [direction][parameter] */
const pack = (part: Tensor): Tensor => reshape(swapFirstAxes(part), [part.shape[1], -1]);

/** For a bias, which enters only the value channel, and for an unknown. */
const packSum = (adjoint: Tensor): Tensor => pack(sumAlong(adjoint, POINT_AXIS));

const withBias = ([value, ...derivatives]: Channels, bias: Tensor): Channels => [add(value, bias), ...derivatives];

export function forward({ layers: weights, unknowns }: Unpacked, block: Block): Forward {
  const { links } = block.parts[0].term;
  const a = [block.input];
  const affine = (k: number): Channels => withBias(dense(weights[k].matrix, a[k]), weights[k].bias);
  const activations = weights.slice(0, -1).map((_, k) => {
    const activated = activate(affine(k), links);
    a.push(activated.a);
    return activated;
  });
  return { weights, a, activations, links, loss: lossAt(block, affine(weights.length - 1), unknowns) };
}

/** Goes down the layers by ā = Wᵀz̄ and z̄ = Jᵀā. `visit` gets z̄, and ā below the top layer. */
function backward<Kept>(
  { weights, activations }: Forward,
  partials: Channels,
  visit: (k: number, zAdjoint: Channels, aAdjoint?: Channels) => Kept,
): Kept[] {
  const kept: Kept[] = [];
  let above: Channels | undefined;
  for (let k = weights.length - 1; k >= 0; k--) {
    const aAdjoint: Channels | undefined = above && dense(flipped(weights[k + 1].matrix), above);
    above = aAdjoint ? mix([transposed(activations[k].jacobian), aAdjoint]) : partials;
    kept[k] = visit(k, above, aAdjoint);
  }
  return kept;
}

/** z̄aᵀ for each layer, and then the unknowns, as [1][parameter]. */
function sumOverPoints(sweep: Forward, partials: Channels): Tensor {
  const unknowns = partials.splice(sweep.a[0].length).map(packSum);
  const layers = backward(sweep, partials, (k, zAdjoint) => [pack(outer(zAdjoint, sweep.a[k])), packSum(zAdjoint[0])]);
  return concat([...layers.flat(), ...unknowns], 1);
}

export const gradient = (sweep: Forward): Tensor => sumOverPoints(sweep, sweep.loss.partials());

/** Jᵀv, for the Jacobian J of the weighted residuals. */
export const pullBack = (sweep: Forward, v: Tensor): Tensor =>
  sumOverPoints(
    sweep,
    sweep.loss.residualPartials().map((partial) => mul(partial, v)),
  );

/** J as [point][parameter]: the same sweep, before its sum over the points. */
export function jacobianRows(sweep: Forward): Tensor {
  const partials = sweep.loss.residualPartials();
  const points = partials[0].shape[POINT_AXIS];
  const unknowns = partials.splice(sweep.a[0].length);
  const layers = backward(sweep, partials, (k, zAdjoint) => [
    sum(zAdjoint.map((adjoint, c) => mul(adjoint, swapFirstAxes(sweep.a[k][c])))),
    zAdjoint[0],
  ]);
  return transpose(
    concat(
      [...layers.flat(), ...unknowns].map((part) => reshape(part, [-1, points])),
      0,
    ),
    [1, 0],
  );
}

/** The Hessian times each direction, as [direction][parameter]: the tangent of the two sweeps above. */
export function hessianProducts(sweep: Forward, { layers: tangent, unknowns }: Unpacked, areUnits: boolean): Tensor {
  const byTangent = areUnits ? denseOfUnits : dense;
  const { weights, a, activations, links } = sweep;
  const last = weights.length - 1;
  const channelCount = a[0].length;
  const timesCurvature = sweep.loss.curvature();
  const shared = backward(sweep, sweep.loss.partials().slice(0, channelCount), (k, zAdjoint, aAdjoint) => ({
    zAdjoint,
    curvature: aAdjoint ? curvature(activations[k], aAdjoint, links) : [],
  }));

  // ȧ = Jż and ż = Wȧ + Ẇa + ḃ, upwards. z̄ȧᵀ is taken at once, so that only ż has to be kept.
  const zTangent = [withBias(byTangent(tangent[0].matrix, a[0]), tangent[0].bias)];
  const fromATangent: Tensor[] = [];
  for (let k = 1; k <= last; k++) {
    const aTangent = mix([activations[k - 1].jacobian, zTangent[k - 1]]);
    const z = plus(byTangent(tangent[k].matrix, a[k]), dense(weights[k].matrix, aTangent));
    zTangent[k] = withBias(z, tangent[k].bias);
    fromATangent[k] = flipped(outer(aTangent, shared[k].zAdjoint));
  }

  // The tangent of ā is Wᵀż̄ + Ẇᵀz̄, and that of z̄ is Jᵀ times it, plus Kż. The product is ż̄aᵀ + z̄ȧᵀ.
  function adjointTangent(k: number, above: Channels): Channels {
    const own = byTangent(flipped(tangent[k + 1].matrix), shared[k + 1].zAdjoint);
    const aAdjointTangent = plus(own, dense(flipped(weights[k + 1].matrix), above));
    return mix([shared[k].curvature, zTangent[k]], [transposed(activations[k].jacobian), aAdjointTangent]);
  }
  const parts: Tensor[][] = [];
  let above: Channels = [];
  for (let k = last; k >= 0; k--) {
    above = k === last ? timesCurvature([...zTangent[k], ...unknowns]) : adjointTangent(k, above);
    const ofUnknowns = above.splice(channelCount).map(packSum);
    const matrix = outer(above, a[k]);
    parts[k] = [pack(k > 0 ? add(matrix, fromATangent[k]) : matrix), packSum(above[0]), ...ofUnknowns];
  }
  return concat(parts.flat(), 1);
}
