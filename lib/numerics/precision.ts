export type Precision = "float32" | "float64";

/** The distance from 1 to the next number. */
export const EPSILON: Record<Precision, number> = { float32: 2 ** -23, float64: 2 ** -52 };
