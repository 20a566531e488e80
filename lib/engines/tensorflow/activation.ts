// tanh on a layer's channels. With sₖ the k-th derivative of tanh at z₀ and q_c the quadratic form of the links,
//
//   a₀ = tanh z₀        a_c = s₁ z_c + s₂ q_c
import * as tf from "@tensorflow/tfjs";
import type { Link } from "../../pinn/compile";
import { type Channels, type Entry, sum } from "./channels";

/** A number as a tensor that is already on the device. */
export type Constant = (value: number) => tf.Tensor;

/** What the backward sweep needs of an activation. */
export interface Activated {
  z: Channels;
  s1: tf.Tensor;
  s2: tf.Tensor;
  s3: tf.Tensor;
  /** J = ∂a/∂z */
  jacobian: Entry[];
}

export function activate(z: Channels, links: Link[], constant: Constant): Activated & { a: Channels } {
  const a0 = tf.tanh(z[0]);
  const s1 = tf.sub(constant(1), tf.square(a0));
  const s2 = tf.mul(tf.mul(a0, s1), constant(-2));
  const s3 = tf.mul(s1, tf.add(tf.mul(s1, constant(-6)), constant(4)));
  const jacobian = z.map((_, c): Entry => ({ row: c, column: c, factor: s1 }));
  const a = z.map((zc, c) => {
    if (c === 0) return a0;
    const [values, slopes] = [[tf.mul(s1, zc)], [tf.mul(s2, zc)]];
    for (const { first, second, weight } of links.filter(({ channel }) => channel === c)) {
      const dq = tf.mul(z[second], constant(weight));
      const q = tf.mul(tf.mul(dq, z[first]), constant(0.5));
      values.push(tf.mul(s2, q));
      slopes.push(tf.mul(s3, q));
      jacobian.push({ row: c, column: first, factor: tf.mul(s2, dq) });
    }
    jacobian.push({ row: c, column: 0, factor: sum(slopes) });
    return sum(values);
  });
  return { z, a, s1, s2, s3, jacobian };
}

/** K = ∂²φ/∂z², where φ = Σ ā_c a_c. */
export function curvature({ z, s1, s2, s3 }: Activated, adjoint: Channels, links: Link[], constant: Constant): Entry[] {
  const halfS4 = tf.mul(s2, tf.add(tf.mul(s1, constant(-6)), constant(2)));
  const withValue = z.map((_, c) => [tf.mul(adjoint[c], s2)]);
  for (let c = 1; c < z.length; c++) withValue[0].push(tf.mul(tf.mul(adjoint[c], s3), z[c]));
  const entries = links.map(({ channel, first, second, weight }): Entry => {
    const weighted = tf.mul(adjoint[channel], constant(weight));
    const dq = tf.mul(weighted, z[second]);
    withValue[0].push(tf.mul(tf.mul(halfS4, dq), z[first]));
    withValue[first].push(tf.mul(s3, dq));
    return { row: first, column: second, factor: tf.mul(s2, weighted) };
  });
  for (const [c, factor] of withValue.map(sum).entries()) {
    entries.push({ row: 0, column: c, factor });
    if (c > 0) entries.push({ row: c, column: 0, factor });
  }
  return entries;
}
