// The sizes past which a PINN is refused, before anything is allocated. docs/pdes.md states them.
import type { z } from "zod";
import { UsageError } from "../base/errors";
import { wholeNumber } from "../base/options";
import { parameterCount } from "../pinn/network";

export const MOST_POINTS = 10_000_000;
export const MOST_UNKNOWNS = 32;
const MOST_PARAMETERS = 5_000_000;

type NetworkSize = Record<"hiddenLayers" | "width", number>;

export const networkShape = (
  hiddenLayers: number,
  width: number,
): Record<keyof NetworkSize, z.ZodDefault<z.ZodNumber>> => ({
  hiddenLayers: wholeNumber(1, 64).default(hiddenLayers),
  width: wholeNumber(1, 1024).default(width),
});

/** Each may be in its range, and the two still too large together. */
export function withinLimits<Size extends NetworkSize>(size: Size): Size {
  const { hiddenLayers, width } = size;
  if (parameterCount(Array(hiddenLayers).fill(width)) <= MOST_PARAMETERS) return size;
  throw new UsageError(
    `${hiddenLayers} layers of ${width} have more than ${MOST_PARAMETERS} weights, which is the limit. Lower width or hiddenLayers.`,
  );
}
