export const PRECISIONS = ["float32", "float64"] as const;
export type Precision = (typeof PRECISIONS)[number];

/** The distance from 1 to the next number. */
export const EPSILON: Record<Precision, number> = { float32: 2 ** -23, float64: 2 ** -52 };
