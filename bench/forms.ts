// The peers' ways to compute the Burgers gradient and 30 Hessian columns, and the table of everybody's times.
import type { Row } from "#lib/display/table";
import type { Engine } from "#lib/engines/engine";
import { kernelEngine } from "#lib/engines/kernel";
import { recycle } from "#lib/numerics/allocation";
import { PRECISIONS, type Precision } from "#lib/numerics/precision";
import { concatenate } from "#lib/numerics/vector";
import { AGREEMENT_LIMITS, relativeError } from "#lib/problems/burgers/engine-check";
import type { Peer } from "./peer";
import { type Contender, THREADS, TURN_SECONDS } from "./timing";
import { problemForPeers, workload } from "./workload";

export const WORKS = ["gradient", "columns"] as const;
export type Work = (typeof WORKS)[number];

export interface Entry extends Contender {
  program: string;
  form: string;
  work: Work | "peak";
  precision: Precision;
}
export type Timed = Entry & { seconds: number };

export const OURS = "nrsav";
export const NESTED = "PyTorch, eager with nested autograd";

/** A peer's form that is this much slower than its best on a first try is not timed further. */
const HOPELESS = 1.6;

export const WORKLOAD = workload();

export function worksOn(engine: Engine, precision: Precision): Record<Work, () => Float64Array[]> {
  const { model, weights, indices } = WORKLOAD;
  const objective = engine.objective(model, precision);
  /** As RSAV's step does, and as the peers' allocators do. They stay readable until the next call. */
  function givenBack(vectors: Float64Array[]): Float64Array[] {
    const [{ buffer, byteLength }] = vectors;
    if (buffer.byteLength === vectors.length * byteLength) recycle(new Float64Array(buffer));
    return vectors;
  }
  return {
    gradient: () => givenBack([objective.valueAndGradient(weights).gradient]),
    columns: () => givenBack(objective.hessianColumns(weights, indices)),
  };
}

export function checkAnswer(name: string, numbers: Float64Array, work: Work, precision: Precision): number {
  const error = relativeError(numbers, concatenate(worksOn(kernelEngine({ threads: THREADS }), "float64")[work]()));
  if (error <= AGREEMENT_LIMITS[precision]) return error;
  throw new Error(`${name} disagrees with the kernel on the CPU, by ${error}.`);
}

export function fastest(timed: Timed[], work: Entry["work"], precision: Precision, programs: string[]): Timed {
  return timed
    .filter((entry) => entry.work === work && entry.precision === precision && programs.includes(entry.program))
    .reduce((best, entry) => (entry.seconds < best.seconds ? entry : best));
}

type Form = Pick<Entry, "program" | "form"> & { work: Work };

/**
 * Tries every form that the peer has, checks its numbers against ours, and keeps those that might be its fastest.
 * `remarks` gets the peer's version, and each form that does not run.
 */
export async function peerEntries(peer: Peer, precision: Precision, remarks: Set<string>): Promise<Entry[]> {
  const problem = problemForPeers(WORKLOAD, precision);
  const { version, forms } = await peer.ask<{ version: string; forms: Form[] }>({ problem });
  remarks.add(version);
  const tried: Timed[] = [];
  for (const [index, form] of forms.entries()) {
    const name = `${form.program}, ${form.form}, ${form.work}, ${precision}`;
    const answer = await peer.ask<{ numbers: number[]; seconds: number } | { failure: string }>({
      precision,
      check: index,
    });
    if ("failure" in answer) {
      remarks.add(`a form that failed (${name}: ${answer.failure})`);
      continue;
    }
    const error = checkAnswer(name, Float64Array.from(answer.numbers), form.work, precision);
    console.error(`${name}: ${(1000 * answer.seconds).toPrecision(3)} ms, error ${error.toExponential(0)}`);
    const turn = (): Promise<number> => peer.ask<number>({ precision, time: index, seconds: TURN_SECONDS });
    tried.push({ ...form, precision, seconds: answer.seconds, turn });
  }
  return tried.filter(
    (entry) => entry.seconds <= HOPELESS * fastest(tried, entry.work, precision, [entry.program]).seconds,
  );
}

export function timeRows(timed: Timed[]): Row[] {
  function cell(program: string, work: Work, precision: Precision): string | number {
    if (!timed.some((entry) => entry.program === program && entry.work === work && entry.precision === precision))
      return "–";
    const { seconds, form } = fastest(timed, work, precision, [program]);
    const milliseconds = Number((1000 * seconds).toPrecision(3));
    return program.startsWith(OURS) ? milliseconds : `${milliseconds} (${form})`;
  }
  return [...new Set(timed.map(({ program }) => program))].map((program) => {
    const cells = WORKS.flatMap((work) =>
      PRECISIONS.map((precision) => [
        `${work === "columns" ? "30 columns" : work}, ${precision}`,
        cell(program, work, precision),
      ]),
    );
    return { milliseconds: program, ...Object.fromEntries(cells) };
  });
}
