// The paper's rivals are written as a user's methods would be. Here they get checked options, and become ours.
import type { z } from "zod";
import { fraction, parseOptions, positive, wholeNumber } from "../../base/options";
import { builtInMethod, type Origin, originOf } from "../define-method";
import { MAX_RANK } from "../sav/operators";
import { DECAY, type StepSizeOptions, stepSizeOption } from "../step-size";
import type { Method } from "../types";
import writtenMuon from "./muon";
import writtenNysNewtonCg from "./nys-newton-cg";
import writtenSoap from "./soap";

/** By default, `stepSize` is 0.01 and `decay` 100. */
export interface SoapOptions extends Partial<StepSizeOptions> {
  /** Default: 0.95. */
  beta1?: number;
  /** Of the squares and of the factors. Default: 0.95. */
  beta2?: number;
  /** Default: 1e-8. */
  epsilon?: number;
  /** Steps between two renewals of the eigenbasis. Default: 10. */
  basisEvery?: number;
}

/** By default, `stepSize` is 0.01 and `decay` 100. */
export interface MuonOptions extends Partial<StepSizeOptions> {
  /** Default: 0.95. */
  momentum?: number;
  /** Adam's, for the blocks that are no matrices. Default: 0.999. */
  beta2?: number;
  /** Likewise. Default: 1e-8. */
  epsilon?: number;
}

export interface NysNewtonCgOptions {
  /** The first trial of the line search. Default: 1. */
  stepSize?: number;
  /** μ. Default: 1e-4. */
  damping?: number;
  /** The number of Gaussian probes in a sketch. Default: 60. */
  rank?: number;
  /** Steps between two sketches. Default: 20. */
  sketchEvery?: number;
  /** The most Hessian products in one solve. Default: 3. */
  solveIterations?: number;
  /** The relative residual at which it stops. Default: 1e-6. */
  solveTolerance?: number;
}

function adopted(written: object, ranges: Record<string, z.ZodType>): (options?: object) => Method {
  const { definition, factory } = originOf(written) as Origin;
  const shape = Object.entries(definition.defaults ?? {}).map(([key, value]) => [key, ranges[key].default(value)]);
  return builtInMethod({
    ...definition,
    parse: (options) => parseOptions(factory.name, Object.fromEntries(shape), options),
  });
}

const LIKE_ADAM = { stepSize: stepSizeOption("α"), decay: DECAY, beta2: fraction("β₂"), epsilon: positive("ε") };

/** Adam in the eigenbasis of each layer's Shampoo factors (Vyas et al., 2024). It needs the objective's `shapes`, or it is Adam. */
export const soap: (options?: SoapOptions) => Method = adopted(writtenSoap, {
  ...LIKE_ADAM,
  beta1: fraction("β₁"),
  basisEvery: wholeNumber(1),
});

/** Each layer moves along its orthogonalised momentum (Jordan et al., 2024). It needs the objective's `shapes`, or it is Adam. */
export const muon: (options?: MuonOptions) => Method = adopted(writtenMuon, { ...LIKE_ADAM, momentum: fraction("β") });

/** Damped Newton steps, by conjugate gradients with a Nyström preconditioner (Rathore et al., 2024). */
export const nysNewtonCg: (options?: NysNewtonCgOptions) => Method = adopted(writtenNysNewtonCg, {
  stepSize: positive("t"),
  damping: positive("μ"),
  rank: wholeNumber(1, MAX_RANK),
  sketchEvery: wholeNumber(1),
  solveIterations: wholeNumber(1),
  solveTolerance: fraction("tolerance"),
});
