// The layout of every tensor in a sweep: [neuron][direction][channel][point], where a value has one direction and a
// tangent has one for each Hessian column of its batch. Each dense product is then one plain 2-D product.
import * as tf from "@tensorflow/tfjs";

/** One tensor [neuron][direction][1][point] for each channel. */
export type Channels = tf.Tensor[];

/** One nonzero entry of a channels × channels matrix, with a value for each neuron and point. */
export interface Entry {
  row: number;
  column: number;
  factor: tf.Tensor;
}

const CHANNEL_AXIS = 2;

export const stack = (channels: Channels): tf.Tensor => tf.concat(channels, CHANNEL_AXIS);

export const unstack = (stacked: tf.Tensor): Channels =>
  tf.split(stacked, stacked.shape[CHANNEL_AXIS] as number, CHANNEL_AXIS);

export const transposed = (entries: Entry[]): Entry[] =>
  entries.map(({ row, column, factor }) => ({ row: column, column: row, factor }));

export const sum = (terms: tf.Tensor[]): tf.Tensor => (terms.length === 1 ? terms[0] : tf.addN(terms));

/** Σ matrix·channels over the given pairs. */
export function mix(...pairs: [matrix: Entry[], channels: Channels][]): Channels {
  return pairs[0][1].map((_, c) =>
    sum(
      pairs.flatMap(([matrix, channels]) =>
        matrix.filter(({ row }) => row === c).map(({ column, factor }) => tf.mul(channels[column], factor)),
      ),
    ),
  );
}

/** outᵢ = Σⱼ Mᵢⱼ·inⱼ. `matrix` is [output][direction][input], and only one of the two has several directions. */
export function dense(matrix: tf.Tensor, input: tf.Tensor): tf.Tensor {
  const [inputs, , channels, points] = input.shape;
  const product = tf.matMul(tf.reshape(matrix, [-1, inputs]), tf.reshape(input, [inputs, -1]));
  return tf.reshape(product, [matrix.shape[0], -1, channels, points]);
}

/** Σ leftᵢ·rightⱼ over channels and points, as [i][direction][j]. Only `left` may have several directions. */
export function outer(left: tf.Tensor, right: tf.Tensor): tf.Tensor {
  const [columns, , channels, points] = right.shape;
  const flat = (tensor: tf.Tensor): tf.Tensor => tf.reshape(tensor, [-1, channels * points]);
  // An explicit transpose, since the wasm back end has a fast product only for plain operands.
  return tf.reshape(tf.matMul(flat(left), tf.transpose(flat(right))), [left.shape[0], -1, columns]);
}

/** [i][direction][j] → [j][direction][i] */
export const flipped = (matrix: tf.Tensor): tf.Tensor => tf.transpose(matrix, [2, 1, 0]);
