// The file of a saved solution. Changing it needs a new version and a migration: see docs/formats.md.
import { z } from "zod";
import { derivativesUpTo, HIGHEST_ORDER } from "../autodiff/derivatives";
import { EXPRESSION_LIST, type ExpressionList } from "../autodiff/stored-expressions";
import { StorageError } from "../base/errors";
import { type Format, readStored } from "../base/stored-file";
import { type Input, STORED_INPUTS } from "../network/inputs";
import { parameterCount, type Widths } from "../network/layers";
import { STORED_SHAPE } from "../pde/shapes/shape";
import type { Layout, Unknowns } from "../pde/types";
import { real } from "../runs/store/formats";
import type { SolutionCheck } from "./check/check";

export interface StoredNetwork {
  widths: Widths;
  inputs: readonly Input[];
  weights: Float64Array;
}

/** A trained network, with all that is needed to evaluate and to plot it. */
export interface StoredModel extends Omit<Layout, "derivatives">, StoredNetwork {
  /** The derivatives above the second that its PDE needs. */
  higher: Layout["derivatives"];
  velocity: readonly string[];
  ansatz?: ExpressionList;
  unknowns: Unknowns;
  /** Further networks, each of which takes over where the axis reaches its `from`. */
  windows?: { axis: number; later: (StoredNetwork & { from: number })[] };
  /** From `equationFingerprintOf`. Files before version 4 have neither this nor the check. */
  fingerprint?: string;
  check?: SolutionCheck;
}

const count = z.int().nonnegative();
const MATERIAL = z.object({
  name: z.string(),
  shape: STORED_SHAPE.optional(),
  constants: z.record(z.string(), z.union([z.number(), z.string()])),
});
const NETWORK = {
  widths: z.array(z.int().positive()).min(2),
  inputs: STORED_INPUTS,
  weights: z.instanceof(Float64Array),
};
const CHECK = z.object({
  ok: z.boolean(),
  warnings: z.array(z.string()),
  terms: z.array(z.object({ name: z.string(), trained: real, fresh: real })),
  estimatedError: real.optional(),
  uncertainty: z.record(z.string(), real).optional(),
  fit: z
    .array(z.object({ name: z.string(), count, rootMeanSquare: real, relative: real, isSystematic: z.boolean() }))
    .optional(),
});
const networksOf = (model: StoredModel): StoredNetwork[] => [model, ...(model.windows?.later ?? [])];
const axisCount = ({ domain }: StoredModel): number => Object.keys(domain).length;

export const layoutOf = (model: StoredModel): Layout => ({
  ...model,
  derivatives: derivativesUpTo(axisCount(model), [...model.higher]),
});

function fitsAnsatz(model: StoredModel): boolean {
  const { steps, results } = model.ansatz ?? { steps: [], results: model.fields };
  const limits: Record<string, number> = { channel: model.fields.length, unknown: axisCount(model) };
  const isInRange = ({ kind, number }: ExpressionList["steps"][number]): boolean =>
    !(kind in limits) || (Number.isInteger(number) && number >= 0 && number < limits[kind]);
  return results.length === model.fields.length && steps.every(isInRange);
}

export const MODEL: Format<StoredModel> = {
  name: "nrsav-model",
  version: 4,
  migrations: {
    1: (content) => ({ ...content, fields: ["u"], higher: [], velocity: [] }),
    2: (content) => content,
    3: (content) => content,
  },
  body: z
    .object({
      domain: z.record(z.string(), z.tuple([z.number(), z.number()])),
      region: STORED_SHAPE.optional(),
      materials: z.array(MATERIAL).min(1).optional(),
      fields: z.array(z.string()).min(1),
      higher: z.array(z.array(count).max(HIGHEST_ORDER)),
      velocity: z.array(z.string()),
      ansatz: EXPRESSION_LIST.optional(),
      unknowns: z.record(z.string(), real),
      ...NETWORK,
      windows: z.object({ axis: count, later: z.array(z.object({ from: z.number(), ...NETWORK })) }).optional(),
      fingerprint: z.string().optional(),
      check: CHECK.optional(),
    })
    .refine(
      (model) =>
        networksOf(model).every(
          ({ widths, weights }) => weights.length === parameterCount(widths) && widths.at(-1) === model.fields.length,
        ),
      { path: ["weights"], error: "they do not fit the widths and the fields" },
    )
    .refine(
      (model) =>
        networksOf(model).every(
          ({ widths, inputs }) => inputs.length === widths[0] && inputs.every(({ axis }) => axis < axisCount(model)),
        ),
      { path: ["inputs"], error: "they do not fit the widths and the domain" },
    )
    .refine((model) => (model.windows?.axis ?? 0) < axisCount(model), {
      path: ["windows"],
      error: "they do not fit the domain",
    })
    .refine((model) => model.higher.flat().every((axis) => axis < axisCount(model)), {
      path: ["higher"],
      error: "they do not fit the domain",
    })
    .refine(fitsAnsatz, { path: ["ansatz"], error: "it does not fit the fields and the domain" }),
};

/** Whether the file is a saved solution that passed its check. */
export function hasPassed(file: string): boolean {
  try {
    return readStored(file, MODEL).check?.ok === true;
  } catch (error) {
    if (error instanceof StorageError) return false;
    throw error;
  }
}
