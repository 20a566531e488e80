// The sizes past which a PINN is refused, before anything is allocated. docs/pdes.md states them.
import type { z } from "zod";
import { isOverflow } from "../autodiff/expression";
import { tooDeep } from "../autodiff/trace/traced";
import { UsageError } from "../base/errors";
import { wholeNumber } from "../base/options";
import { parameterCount } from "../network/layers";

export const MAX_POINTS = 10_000_000;
export const MAX_UNKNOWNS = 32;
export const MAX_AXES = 6;
export const MAX_FIELDS = 16;
export const MAX_EQUATIONS = 32;
/** The derivatives that one term needs, times the fields. The kernel has the same limit. */
export const MAX_CHANNELS = 256;
export const MAX_VERTICES = 1000;
export const MAX_DATA_MEGABYTES = 20;
export const MAX_DATA_ROWS = 200_000;
const MAX_PARAMETERS = 5_000_000;

type NetworkSize = Record<"hiddenLayers" | "width", number>;

export const networkShape = (
  hiddenLayers: number,
  width: number,
): Record<keyof NetworkSize, z.ZodDefault<z.ZodNumber>> => ({
  hiddenLayers: wholeNumber(1, 64).default(hiddenLayers),
  width: wholeNumber(1, 1024).default(width),
});

/** Each may be in its range, and the two still too large together. Networks side by side count as one wide one. */
export function withinLimits<Size extends NetworkSize>(size: Size, networks = 1): Size {
  const { hiddenLayers, width } = size;
  if (parameterCount(Array(hiddenLayers).fill(networks * width)) <= MAX_PARAMETERS) return size;
  throw new UsageError(
    `${hiddenLayers} layers of ${networks * width} have more than ${MAX_PARAMETERS} weights, which is the limit. Lower width or hiddenLayers.`,
  );
}

/** A function that calls itself overflows the stack before its expression reaches the limit on depth. */
export const explainOverflow = (error: unknown): unknown => (isOverflow(error) ? tooDeep() : error);
