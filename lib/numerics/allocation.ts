// Vectors that are about to be written. A new long one costs more than most of what is done with it, since the system
// must map its pages, so those that a method has finished with serve again.
import { pooledVector } from "./vector";

const BYTES = Float64Array.BYTES_PER_ELEMENT;

/** Shorter ones are cheap, and may be cut from a shared buffer. */
const MIN_RECYCLED = 2048;

/** No iteration has more to spare. The collector may still take them. */
const MAX_SPARES = 8;
let spares: WeakRef<Float64Array>[] = [];

/** With a buffer to itself, so that a user may be handed it. Its entries are arbitrary. */
export const newVector = (length: number): Float64Array =>
  length < MIN_RECYCLED ? new Float64Array(length) : new Float64Array(Buffer.allocUnsafeSlow(length * BYTES).buffer);

/** For our own use. Its entries are arbitrary. */
export function scratchVector(length: number): Float64Array {
  if (length < MIN_RECYCLED) return pooledVector(length);
  const found = spares.findLastIndex((spare) => spare.deref()?.length === length);
  return (found >= 0 && spares.splice(found, 1)[0].deref()) || newVector(length);
}

/** Nothing may read it after this, and no user may ever have been handed it. */
export function recycle(vector: Float64Array): void {
  if (vector.length >= MIN_RECYCLED) spares = [...spares.slice(1 - MAX_SPARES), new WeakRef(vector)];
}
