import * as tf from "@tensorflow/tfjs";
import { UsageError } from "../../base/errors";
import type { Backend } from "./backend";

/** Other code may have switched back ends. Switching to one that has started takes effect at once. */
export function onBackend<Value>({ name }: Backend, body: () => Value): Value {
  if (tf.getBackend() !== name) void tf.setBackend(name);
  return body();
}

/** One upload of the vectors as rows, and one read-back of what `body` makes of them. */
export function roundTrip(
  backend: Backend,
  vectors: Float64Array[],
  size: number,
  body: (uploaded: tf.Tensor) => tf.Tensor,
): Float64Array {
  const values = new Float32Array(vectors.length * size);
  for (const [k, vector] of vectors.entries()) {
    if (vector.length !== size) throw new UsageError(`A vector must have length ${size}, not ${vector.length}.`);
    values.set(vector, k * size);
  }
  const compute = (): tf.TypedArray => body(tf.tensor2d(values, [vectors.length, size])).dataSync();
  return Float64Array.from(onBackend(backend, () => tf.tidy(compute)));
}
