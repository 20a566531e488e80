// The sweeps through the network, written out by hand: TensorFlow.js's autodiff is not used.
// Layer k computes z = W a + b. A bar (…Adjoint) is ∂loss/∂·, and a dot (…Tangent) a derivative along a direction.
import * as tf from "@tensorflow/tfjs";
import type { Layer } from "../../pinn/network";
import { type Activated, activate, curvature } from "./activation";
import { type Channels, dense, type Entry, flipped, mix, outer, stack, transposed, unstack } from "./channels";
import type { DeviceLoss, LossAtPoints } from "./loss";

/** A layer's part of one or more vectors in weight space. */
export interface LayerWeights {
  /** [output][direction][input] */
  matrix: tf.Tensor;
  /** [output][direction][1][1] */
  bias: tf.Tensor;
}

export interface Unpacked {
  layers: LayerWeights[];
  /** Each is [1][direction][1][1]. */
  unknowns: tf.Tensor[];
}

export interface Forward {
  weights: LayerWeights[];
  /** Each layer's input, stacked. */
  a: tf.Tensor[];
  activations: Activated[];
  loss: LossAtPoints;
}

/** Frees whatever `body` made and does not return. tf.tidy does that for any plain data, though its type says less. */
const tidy = <Value>(body: () => Value): Value => tf.tidy(body as () => tf.Tensor) as Value;

/** [direction][parameter] → layers, and the unknowns that follow them. */
export function unpack(vectors: tf.Tensor, layers: Layer[]): Unpacked {
  const sizes = layers.flatMap(({ inputs, outputs }) => [outputs * inputs, outputs]);
  const unknownCount = (vectors.shape[1] as number) - sizes.reduce((a, b) => a + b);
  const pieces = tf.split(vectors, [...sizes, ...Array(unknownCount).fill(1)], 1);
  const byOutput = (piece: tf.Tensor, outputs: number): tf.Tensor =>
    swapFirstAxes(tf.reshape(piece, [vectors.shape[0], outputs, -1]));
  return {
    layers: layers.map(({ outputs }, k) => ({
      matrix: byOutput(pieces[2 * k], outputs),
      bias: tf.reshape(byOutput(pieces[2 * k + 1], outputs), [outputs, -1, 1, 1]),
    })),
    unknowns: pieces.slice(sizes.length).map((piece) => tf.reshape(piece, [1, -1, 1, 1])),
  };
}

/** With one direction, no number moves. */
function swapFirstAxes(tensor: tf.Tensor): tf.Tensor {
  const [first, second, third] = tensor.shape;
  return first === 1 || second === 1 ? tf.reshape(tensor, [second, first, third]) : tf.transpose(tensor, [1, 0, 2]);
}

/** One layer → [direction][its parameters]. A bias enters only the value channel. */
function pack(matrix: tf.Tensor, zAdjoint: Channels): tf.Tensor[] {
  return [matrix, tf.sum(zAdjoint[0], 3)].map((part) => tf.reshape(swapFirstAxes(part), [part.shape[1] as number, -1]));
}

/** An unknown's adjoint at each point → [direction][1] */
const packUnknown = (adjoint: tf.Tensor): tf.Tensor => tf.reshape(tf.sum(adjoint, 3), [-1, 1]);

const withBias = ([value, ...derivatives]: Channels, bias: tf.Tensor): Channels => [
  tf.add(value, bias),
  ...derivatives,
];

export function forward({ layers: weights, unknowns }: Unpacked, { input, links, constant, at }: DeviceLoss): Forward {
  const a = [input];
  const affine = (k: number): Channels => withBias(unstack(dense(weights[k].matrix, a[k])), weights[k].bias);
  const activations = weights.slice(0, -1).map((_, k) => {
    const [activated, output] = tidy((): [Activated, tf.Tensor] => {
      const { a: channels, ...kept } = activate(affine(k), links, constant);
      return [kept, stack(channels)];
    });
    a.push(output);
    return activated;
  });
  return { weights, a, activations, loss: at(affine(weights.length - 1), unknowns) };
}

/** Goes down the layers by ā = Wᵀz̄ and z̄ = Jᵀā. `visit` gets z̄, both ways, and ā below the top layer. */
function backward<Kept>(
  { weights, activations }: Forward,
  slopes: Channels,
  visit: (k: number, zAdjoint: Channels, stacked: tf.Tensor, aAdjoint?: Channels) => Kept,
): Kept[] {
  const kept: Kept[] = [];
  let above: tf.Tensor | undefined;
  for (let k = weights.length - 1; k >= 0; k--) {
    [above, kept[k]] = tidy(() => {
      const aAdjoint = above && unstack(dense(flipped(weights[k + 1].matrix), above));
      const zAdjoint = aAdjoint ? mix([transposed(activations[k].jacobian), aAdjoint]) : slopes;
      const stacked = stack(zAdjoint);
      return [stacked, visit(k, zAdjoint, stacked, aAdjoint)];
    });
  }
  return kept;
}

const channelCount = ({ a }: Forward): number => a[0].shape[2] as number;

/** z̄aᵀ for each layer, and then the unknowns, as [1][parameter]. */
export function gradient(sweep: Forward): tf.Tensor {
  const slopes = sweep.loss.slopes();
  const unknowns = slopes.splice(channelCount(sweep)).map(packUnknown);
  const layers = backward(sweep, slopes, (k, zAdjoint, stacked) => pack(outer(stacked, sweep.a[k]), zAdjoint));
  return tf.concat([...layers.flat(), ...unknowns], 1);
}

/** Returns [direction][parameter] ↦ the Hessian times each direction: the tangent of the two sweeps above. */
export function hessianProducts(
  sweep: Forward,
  layers: Layer[],
  { links, constant }: DeviceLoss,
): (directions: tf.Tensor) => tf.Tensor {
  const { weights, a, activations } = sweep;
  const last = weights.length - 1;
  const lossCurvature = sweep.loss.curvature();
  const slopes = sweep.loss.slopes().slice(0, channelCount(sweep));
  const shared = backward(sweep, slopes, (k, _, zAdjoint, aAdjoint): { zAdjoint: tf.Tensor; curvature: Entry[] } => ({
    zAdjoint,
    curvature: aAdjoint ? curvature(activations[k], aAdjoint, links, constant) : lossCurvature,
  }));

  function product(directions: tf.Tensor): tf.Tensor {
    const { layers: tangent, unknowns } = unpack(directions, layers);
    const zTangent: Channels[] = [];
    const fromATangent: tf.Tensor[] = [];
    // ȧ = Jż and ż = Wȧ + Ẇa + ḃ, upwards. z̄ȧᵀ is taken at once, so that only ż has to be kept.
    for (let k = 0; k <= last; k++) {
      [zTangent[k], fromATangent[k]] = tidy(() => {
        const own = dense(tangent[k].matrix, a[k]);
        if (k === 0) return [withBias(unstack(own), tangent[k].bias), constant(0)];
        const aTangent = stack(mix([activations[k - 1].jacobian, zTangent[k - 1]]));
        const z = unstack(tf.add(own, dense(weights[k].matrix, aTangent)));
        return [withBias(z, tangent[k].bias), flipped(outer(aTangent, shared[k].zAdjoint))];
      });
    }
    // The tangent of ā is Wᵀż̄ + Ẇᵀz̄, and that of z̄ is Jᵀ times it, plus Kż. The product is ż̄aᵀ + z̄ȧᵀ.
    const parts: tf.Tensor[][] = [];
    let above: tf.Tensor | undefined;
    for (let k = last; k >= 0; k--) {
      const spent = above;
      [above, parts[k]] = tidy(() => {
        const pairs: [Entry[], Channels][] = [[shared[k].curvature, [...zTangent[k], ...(spent ? [] : unknowns)]]];
        if (spent) {
          const own = dense(flipped(tangent[k + 1].matrix), shared[k + 1].zAdjoint);
          pairs.push([
            transposed(activations[k].jacobian),
            unstack(tf.add(own, dense(flipped(weights[k + 1].matrix), spent))),
          ]);
        }
        const channels = mix(...pairs);
        const ofUnknowns = channels.splice(channelCount(sweep)).map(packUnknown);
        const stacked = stack(channels);
        return [stacked, [...pack(tf.add(outer(stacked, a[k]), fromATangent[k]), channels), ...ofUnknowns]];
      });
      tf.dispose([zTangent[k], spent ?? []]);
    }
    return tf.concat(parts.flat(), 1);
  }
  return (directions) => tidy(() => product(directions));
}
