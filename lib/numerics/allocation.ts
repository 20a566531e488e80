// Vectors that are about to be written. A new one costs more than most of what is done with it, since it is in no cache
// and the system may have to map its pages. So those that a method has finished with serve again.
import { pooledVector } from "./vector";

/** A longer one is worth not filling with zeros, and worth giving back to the collector. */
const MIN_LONG = 2048;

/** No iteration has more to spare. */
const MAX_SPARES = 8;
const shortSpares: Float64Array[] = [];
const longSpares: WeakRef<Float64Array>[] = [];

/** With a buffer to itself, so that a user may be handed it. Its entries are arbitrary. The report runs this in a browser. */
export const newVector = (length: number): Float64Array =>
  length < MIN_LONG || typeof Buffer === "undefined"
    ? new Float64Array(length)
    : new Float64Array(Buffer.allocUnsafeSlow(length * Float64Array.BYTES_PER_ELEMENT).buffer);

/** For our own use. Its entries are arbitrary. */
export function scratchVector(length: number): Float64Array {
  if (length < MIN_LONG) {
    const spare = shortSpares.pop();
    return spare?.length === length ? spare : pooledVector(length);
  }
  const found = longSpares.findLastIndex((spare) => spare.deref()?.length === length);
  return (found >= 0 && longSpares.splice(found, 1)[0].deref()) || newVector(length);
}

/** A spare one if it is long, and in any case with a buffer to itself. Its entries are arbitrary. */
export const resultVector = (length: number): Float64Array => (length < MIN_LONG ? newVector : scratchVector)(length);

/** Nothing may read it after this, and no user may ever have been handed it. */
export function recycle(vector: Float64Array): void {
  if (vector.length < MIN_LONG) {
    if (shortSpares.length < MAX_SPARES) shortSpares.push(vector);
  } else if (longSpares.push(new WeakRef(vector)) > MAX_SPARES) longSpares.shift();
}
