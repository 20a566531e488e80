import { z } from "zod";
import { UsageError, warn } from "../base/errors";
import { interruptibly } from "../base/interrupt";
import { callback, parseOptions, positive, wholeNumber } from "../base/options";
import { lineForEach } from "../compare/report";
import { captioned, captionOf } from "../display/caption";
import { notebookOutput } from "../display/notebook";
import { progressLine } from "../display/progress";
import { formatValue } from "../display/table";
import type { EngineChoice } from "../engines/choose";
import type { Precision } from "../numerics/precision";
import type { Progress } from "../optimize/driver";
import type { Limits } from "../optimize/termination/limits";
import type { Method } from "../optimize/types";
import { describeData } from "../pde/data/table";
import { isPde } from "../pde/define";
import { type Domain, hasMeasurements, type Pde, type Unknowns } from "../pde/types";
import { loadDefinition } from "../problems/catalog";
import { openEarlier } from "../runs/from";
import type { Run } from "../runs/run";
import type { RunRequest, RunSpec } from "../runs/spec";
import type { Diagnosis } from "./check/check";
import { CheckError } from "./check-error";
import type { Solution } from "./solution";
import type { Solved } from "./solved";
import { train } from "./train";
import { standardErrorsIn, uncertaintyFrom } from "./uncertainty";

export type { Solved };

export interface SolveOptions {
  /** The most time for setting up and training, in all attempts together. Default: 100, unless `iterations` is given. */
  seconds?: number;
  /** With this, `warmup` or `until`, nothing is chosen for you, and the loss is trained as it is written. Then the default is ssBroyden(). */
  method?: Method;
  /** The most iterations. With a method, the default is 5,000, or 500 of `gnRsav`. */
  iterations?: number;
  /** Plain limits on the method's run, as in `minimize`. */
  until?: Limits;
  /** Adam iterations before the method. With a method, the default is 3,000, unless it is Adam or `gnRsav`. */
  warmup?: number;
  /** Seeds the points, the first weights and the method. Default: 0. */
  seed?: number;
  /** Default: the kernel on the CPU, or a GPU if the network is large. */
  engine?: EngineChoice;
  /** Default: float64, if the chosen engine has it. */
  precision?: Precision;
  /** Of the kernel. Default: one for each core. */
  threads?: number;
  /** A folder for the run's record and checkpoints. The same call then resumes, or returns the finished run. */
  out?: string;
  /** A run, or the file of a record or a checkpoint, whose last weights are the start. */
  from?: RunRequest["from"];
  /** Whether an automatic solve returns a solution that fails its check. Default: false, so it rejects with a `CheckError`. */
  allowFailure?: boolean;
  /** Called about ten times a second, in the warm-up and then in the method. */
  onProgress?: (progress: Progress) => void;
  signal?: AbortSignal;
}

/** The run checks these. */
const later = <Value>(): z.ZodOptional<z.ZodType<Value>> => z.custom<Value>().optional();

const OPTIONS = {
  seconds: positive("seconds").optional(),
  method: later<Method>(),
  iterations: wholeNumber(0).optional(),
  until: later<Limits>(),
  warmup: later<number>(),
  seed: later<number>(),
  engine: later<EngineChoice>(),
  precision: later<Precision>(),
  threads: later<number>(),
  out: z.string({ error: "a folder's path" }).optional(),
  from: later<RunRequest["from"]>(),
  allowFailure: z.boolean({ error: "true or false" }).optional(),
  onProgress: callback<(progress: Progress) => void>().optional(),
  signal: z.instanceof(AbortSignal, { error: "an AbortSignal" }).optional(),
};

const describeEnd = ({ result }: Run): string => `${result.message} The loss is ${formatValue(result.value)}.`;

/**
 * Trains a network on a PDE, and checks it. With no options it chooses the scales, the weights, the points and the
 * method, and rejects with a `CheckError` if the check fails. In a notebook or a terminal it shows its progress, and
 * the stop button stops it.
 *
 * @example
 * const solution = await solve(heat);
 * const { u, u_x } = solution.at({ x: 0.5, t: 1 });
 */
export function solve<D extends Domain, U extends Unknowns, F extends string = "u">(
  pde: Pde<D, U, F>,
  options?: SolveOptions,
): Promise<Solved<D, U, F>>;
export async function solve(pde: Pde, options: SolveOptions = {}): Promise<Solved> {
  if (!isPde(pde)) throw new UsageError("solve: the PDE must be the result of definePde({ … }).");
  const { engine, threads, out, allowFailure, onProgress, signal, from, ...request } = parseOptions(
    "solve",
    OPTIONS,
    options,
  );
  const lines = notebookOutput() || process.stderr.isTTY ? lineForEach(describeEnd) : undefined;
  function report(progress: Progress, spec: RunSpec): void {
    lines?.onProgress?.(progress, spec);
    onProgress?.(progress);
  }
  if (lines) for (const sentence of describeData(pde)) progressLine().finish(sentence);
  const definition = loadDefinition(pde);
  const shared = { ...lines, engine, threads, out, onProgress: report };
  const trained = await interruptibly(signal, (stop) =>
    train(
      definition,
      { ...request, problem: pde, from: from === undefined ? from : openEarlier(from) },
      { ...shared, signal: stop },
    ),
  );
  const { run, attempts, tried, isAutomatic } = trained;
  const { check, spread, remarks } = trained.diagnosis as Diagnosis;
  // With measurements, even a single attempt has something to say: how much of them it took for noise.
  const quietUpTo = hasMeasurements(pde) ? 0 : 1;
  if (lines && attempts.length > quietUpTo) progressLine().finish(attempts.join("\n"));
  const relativeL2 = run.result.history.at(-1)?.metrics?.relativeL2;
  const solution = trained.solution as Solution;
  const solved = {
    ...solution,
    result: run.result,
    check,
    relativeL2,
    standardErrors: signal?.aborted ? undefined : standardErrorsIn(run),
    uncertaintyAt: spread && uncertaintyFrom(pde, spread),
    dataUsed: pde.dataUsed,
    attempts,
    tried,
  };
  captioned(solved, captionOf(solution));
  if (!check.ok && isAutomatic && !allowFailure && !signal?.aborted) throw new CheckError(solved);
  for (const warning of [...check.warnings, ...remarks]) warn(warning);
  return solved;
}
