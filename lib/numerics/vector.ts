export type VectorMap = (v: Float64Array) => Float64Array;

export function dot(a: Float64Array, b: Float64Array): number {
  // Four sums, so that no addition waits for the one before it.
  let s0 = 0;
  let s1 = 0;
  let s2 = 0;
  let s3 = 0;
  let i = 0;
  for (const end = a.length - 3; i < end; i += 4) {
    s0 += a[i] * b[i];
    s1 += a[i + 1] * b[i + 1];
    s2 += a[i + 2] * b[i + 2];
    s3 += a[i + 3] * b[i + 3];
  }
  for (; i < a.length; i++) s0 += a[i] * b[i];
  return s0 + s1 + (s2 + s3);
}

export const norm = (a: Float64Array): number => Math.sqrt(dot(a, a));

export function maxAbs(a: Float64Array): number {
  let largest = 0;
  for (let i = 0; i < a.length; i++) {
    const size = Math.abs(a[i]);
    // Math.max is slow, so it is called only for a new maximum or a NaN.
    if (!(size <= largest)) largest = Math.max(largest, size);
  }
  return largest;
}

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** A finite sum of squares settles it at once. */
export const allFinite = (a: Float64Array): boolean => Number.isFinite(dot(a, a)) || a.every(Number.isFinite);

const SLAB_LENGTH = 8192;
let slab = new ArrayBuffer(0);
let slabUsed = 0;

/**
 * Zeros. Allocating a short vector costs more than filling it, so short ones are cut from a shared buffer, as Node's
 * Buffers are. They are for our own use: what a user is handed has a buffer to itself.
 */
export function pooledVector(length: number): Float64Array {
  if (length > SLAB_LENGTH / 8) return new Float64Array(length);
  const bytes = length * Float64Array.BYTES_PER_ELEMENT;
  if (slabUsed + bytes > slab.byteLength) {
    slab = new ArrayBuffer(SLAB_LENGTH * Float64Array.BYTES_PER_ELEMENT);
    slabUsed = 0;
  }
  slabUsed += bytes;
  return new Float64Array(slab, slabUsed - bytes, length);
}

/** out ← a + factor·b. `out` may be `a` or `b`. */
export function addScaled(
  a: Float64Array,
  factor: number,
  b: Float64Array,
  out: Float64Array = new Float64Array(a.length),
): Float64Array {
  for (let i = 0; i < a.length; i++) out[i] = a[i] + factor * b[i];
  return out;
}

export function scale(factor: number, a: Float64Array, out: Float64Array = new Float64Array(a.length)): Float64Array {
  for (let i = 0; i < a.length; i++) out[i] = factor * a[i];
  return out;
}

/** Entry by entry. */
export function times(a: Float64Array, b: Float64Array): Float64Array {
  const out = new Float64Array(a.length);
  for (let i = 0; i < a.length; i++) out[i] = a[i] * b[i];
  return out;
}

// The next two take many vectors end to end in one array, four to a pass. V8 runs that nearly twice as fast as four
// arrays, provided that `| 0` keeps the indices in 32 bits.

/** out ← out + Σ factorsₖ·vectorsₖ */
export function addCombination(out: Float64Array, factors: number[], vectors: Float64Array): Float64Array {
  const n = out.length;
  let k = 0;
  for (; k + 3 < factors.length; k += 4) {
    const a = (k * n) | 0;
    const b = (a + n) | 0;
    const c = (b + n) | 0;
    const d = (c + n) | 0;
    const fa = factors[k];
    const fb = factors[k + 1];
    const fc = factors[k + 2];
    const fd = factors[k + 3];
    for (let i = 0; i < n; i++) {
      out[i] +=
        fa * vectors[(a + i) | 0] + fb * vectors[(b + i) | 0] + (fc * vectors[(c + i) | 0] + fd * vectors[(d + i) | 0]);
    }
  }
  for (; k < factors.length; k++) addScaled(out, factors[k], vectors.subarray(k * n, (k + 1) * n), out);
  return out;
}

/** vectorsₖ·v for each k. */
export function dots(vectors: Float64Array, v: Float64Array): number[] {
  const n = v.length;
  const out: number[] = [];
  while ((out.length + 4) * n <= vectors.length) {
    const a = (out.length * n) | 0;
    const b = (a + n) | 0;
    const c = (b + n) | 0;
    const d = (c + n) | 0;
    let sa = 0;
    let sb = 0;
    let sc = 0;
    let sd = 0;
    for (let i = 0; i < n; i++) {
      const entry = v[i];
      sa += vectors[(a + i) | 0] * entry;
      sb += vectors[(b + i) | 0] * entry;
      sc += vectors[(c + i) | 0] * entry;
      sd += vectors[(d + i) | 0] * entry;
    }
    out.push(sa, sb, sc, sd);
  }
  for (let at = out.length * n; at < vectors.length; at += n) out.push(dot(vectors.subarray(at, at + n), v));
  return out;
}

export function concatenate(vectors: Float64Array[]): Float64Array {
  const flat = new Float64Array(vectors.reduce((length, vector) => length + vector.length, 0));
  let end = 0;
  for (const vector of vectors) {
    flat.set(vector, end);
    end += vector.length;
  }
  return flat;
}

/** Views of the consecutive pieces of `flat`. */
export function split(flat: Float64Array, length: number): Float64Array[] {
  const pieces: Float64Array[] = [];
  for (let first = 0; first < flat.length; first += length) pieces.push(flat.subarray(first, first + length));
  return pieces;
}

export function unitVector(length: number, index: number): Float64Array {
  const unit = new Float64Array(length);
  unit[index] = 1;
  return unit;
}

export const mean = (values: number[]): number => values.reduce((sum, value) => sum + value, 0) / values.length;

export const rootMeanSquare = (values: number[]): number => Math.sqrt(mean(values.map((value) => value * value)));

/** NaN equals NaN here. */
export function isEqual(a: Float64Array, b: Float64Array): boolean {
  for (let i = 0; i < a.length; i++) if (!Object.is(a[i], b[i])) return false;
  return a.length === b.length;
}
