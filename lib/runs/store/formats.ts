// The stored formats. Changing one needs a new version and a migration: see docs/formats.md.
import { z } from "zod";
import type { Format } from "../../base/stored-file";
import { ENGINE_CHOICES } from "../../engines/choose";
import { PRECISIONS } from "../../numerics/precision";
import { LIMITS } from "../../optimize/termination/limits";
import { type Effort, type Result, type Snapshot, STOP_REASONS } from "../../optimize/types";
import type { Environment } from "../environment";
import type { RunSpec } from "../spec";

/** An earlier run whose weights a later one took over, and what it cost. */
export interface Leg extends Effort {
  spec: RunSpec;
  iterations: number;
}

export interface StoredRun {
  spec: RunSpec;
  /** One, unless the run was resumed somewhere else. */
  environments: Environment[];
  /** Those that led to its start, in order. Its own counts do not include them. */
  legs?: Leg[];
  /** Only in version 2: the revisions that it was begun under, and the iteration at which it went on from their weights. */
  carriedOver?: { method: number; policy?: number; iteration: number };
}

/** A finished run. */
export interface RunRecord extends StoredRun {
  result: Result;
  /** If the problem resamples: what the points of the last loss were drawn from. */
  drawnAt?: Snapshot["drawnAt"];
}

/** A finished run without its weights, and with only the ends of its history. */
export interface RunSummary extends StoredRun {
  result: Omit<Result, "x" | "best">;
}

/** An unfinished run. */
export interface Checkpoint extends StoredRun {
  snapshot: Snapshot;
}

const count = z.int().nonnegative();
/** NaN and the infinities too. */
export const real = z.custom<number>((value) => typeof value === "number", { error: "expected a number" });
const vector = z.instanceof(Float64Array);
const named = z.object({ name: z.string(), settings: z.record(z.string(), z.unknown()) });
const counts = {
  gradients: count,
  hessianProducts: count,
  sketches: count,
  byDifferences: count.optional(),
  generalProducts: count.optional(),
  operatorCalls: count.optional(),
};
const best = z.object({ x: vector, value: real, iteration: count });

const examination = z.object({ ...counts, seconds: real }).optional();
const drawnAt = z.object({ x: vector, iteration: count }).optional();

const history = z.array(
  z.object({
    iteration: count,
    value: real,
    seconds: real,
    ...counts,
    r: real.optional(),
    xi: real.optional(),
    e: real.optional(),
    stepSize: real.optional(),
    rank: real.optional(),
    shift: real.optional(),
    metrics: z.record(z.string(), real).optional(),
  }),
);

const fingerprint = z.string().optional();
const nonce = z.string().optional();

const spec = z.object({
  problem: named.extend({ fingerprint, dataFingerprint: fingerprint, nonce }),
  method: named.extend({ revision: count.optional(), fingerprint, nonce }),
  warmup: count,
  iterations: count,
  until: z.object(LIMITS).optional(),
  seed: count,
  precision: z.enum(PRECISIONS),
  from: z.object({ run: z.string(), iteration: count, weights: z.string() }).optional(),
});

const storedRun = {
  spec,
  environments: z
    .array(
      z.object({
        engine: z.string(),
        device: z.string(),
        threads: count,
        processor: z.string(),
        cores: count,
        platform: z.string(),
        node: z.string(),
        nrsav: z.string(),
      }),
    )
    .min(1),
  legs: z.array(z.object({ spec, iterations: count, seconds: real, ...counts })).optional(),
  carriedOver: z.object({ method: count, policy: count.optional(), iteration: count }).optional(),
};

const totals = z.object({
  value: real,
  iterations: count,
  stop: z.enum(STOP_REASONS),
  message: z.string(),
  seconds: real,
  ...counts,
  history: history.min(1),
  examination,
  costs: z.object({ product: real, column: real }).optional(),
});

const unchanged = (content: object): object => content;

/** Each version only adds members that may be absent: 2 `revision`, `until` and `fingerprint`, and 3 `from`, `legs`, `nonce`, `costs` and `generalProducts`. */
const VERSION_3 = { version: 3, migrations: { 1: unchanged, 2: unchanged } };

export const RECORD: Format<RunRecord> = {
  name: "nrsav-record",
  ...VERSION_3,
  body: z.object({ ...storedRun, result: totals.extend({ x: vector, best }), drawnAt }),
};

export const STUDY: Format<{ runs: (RunSummary & { askedStep?: number })[] }> = {
  name: "nrsav-study",
  ...VERSION_3,
  body: z.object({ runs: z.array(z.object({ ...storedRun, askedStep: real.optional(), result: totals })).min(1) }),
};

export const CHECKPOINT: Format<Checkpoint> = {
  name: "nrsav-checkpoint",
  ...VERSION_3,
  body: z.object({
    ...storedRun,
    snapshot: z.object({
      iteration: count,
      point: z.object({ x: vector, value: real, gradient: vector }),
      state: z.unknown(),
      random: z.array(z.int()).length(4),
      counts: z.object(counts),
      seconds: real,
      startGradient: real,
      best,
      history,
      examination,
      drawnAt,
    }),
  }),
};

/** What the tasks of a Slurm array do: task k takes runs k, k + tasks, and so on. `files` define their problems. */
export const PLAN = {
  name: "nrsav-plan",
  version: 3,
  // Version 2 had fingerprints of another kind, which show no edit of a file.
  migrations: { 1: unchanged, 2: (plan: object): object => ({ ...plan, trustsFiles: true }) },
  body: z.object({
    out: z.string(),
    recorded: z.array(z.string()).optional(),
    engine: z.enum(ENGINE_CHOICES),
    brief: z.boolean(),
    tasks: z.int().positive(),
    specs: z.array(spec),
    files: z.array(z.string()).optional(),
    methodFiles: z.array(z.string()).optional(),
    trustsFiles: z.boolean().optional(),
  }),
};

/** For each record and study under a folder, by its relative path. */
export const CHECKSUMS: Format<{ sha256: Record<string, string> }> = {
  name: "nrsav-checksums",
  version: 1,
  body: z.object({ sha256: z.record(z.string(), z.string()) }),
};
