// The functions of a residual, on tensors.
import * as tf from "@tensorflow/tfjs";
import type { FunctionName, PairingName } from "../../pinn/expression";
import type { Constant } from "./activation";

// On WebAssembly, TensorFlow.js's own sign, sin and log1p lose every digit near 0.

const sign = (x: tf.Tensor, constant: Constant): tf.Tensor =>
  tf.where(tf.greater(x, constant(0)), constant(1), tf.where(tf.less(x, constant(0)), constant(-1), x));

function sin(x: tf.Tensor, constant: Constant): tf.Tensor {
  const size = tf.abs(x);
  return tf.where(tf.less(size, constant(1e-4)), x, tf.mul(sign(x, constant), tf.sin(size)));
}

/** The quotient undoes the rounding of 1 + x. */
function log1p(x: tf.Tensor, constant: Constant): tf.Tensor {
  const sum = tf.add(constant(1), x);
  const kept = tf.sub(sum, constant(1));
  const corrected = tf.where(tf.equal(kept, x), tf.log(sum), tf.mul(tf.log(sum), tf.div(x, kept)));
  return tf.where(tf.equal(kept, constant(0)), x, corrected);
}

export const FUNCTIONS: Record<FunctionName, (x: tf.Tensor, constant: Constant) => tf.Tensor> = {
  sin,
  cos: (x) => tf.cos(x),
  exp: (x) => tf.exp(x),
  log: (x) => tf.log(x),
  tanh: (x) => tf.tanh(x),
  atan: (x) => tf.atan(x),
  sign,
  expm1: (x) => tf.expm1(x),
  log1p,
  sinh: (x) => tf.sinh(x),
  cosh: (x) => tf.cosh(x),
  asin: (x) => tf.asin(x),
  acos: (x) => tf.acos(x),
  cbrt: (x, constant) => tf.mul(sign(x, constant), tf.pow(tf.abs(x), constant(1 / 3))),
};

/** The back ends differ in what tf.minimum and tf.maximum make of a NaN. This passes it on, as JavaScript does. */
const pick = (isFirst: tf.Tensor, a: tf.Tensor, b: tf.Tensor): tf.Tensor =>
  tf.where(tf.logicalOr(isFirst, tf.notEqual(a, a)), a, b);

export const PAIRINGS: Record<PairingName, (a: tf.Tensor, b: tf.Tensor, constant: Constant) => tf.Tensor> = {
  gate(a, b, constant) {
    const zero = constant(0);
    return tf.where(tf.logicalOr(tf.equal(a, zero), tf.equal(b, zero)), zero, tf.mul(a, b));
  },
  min: (a, b) => pick(tf.less(a, b), a, b),
  max: (a, b) => pick(tf.greater(a, b), a, b),
  hypot(a, b, constant) {
    // In units of the larger, so that no square overflows or vanishes.
    const larger = PAIRINGS.max(tf.abs(a), tf.abs(b), constant);
    const ratio = tf.div(tf.minimum(tf.abs(a), tf.abs(b)), larger);
    return PAIRINGS.gate(larger, tf.sqrt(tf.add(constant(1), tf.square(ratio))), constant);
  },
};
