// Compares engines with the oracle, and times them on the paper's Burgers problem.
import {
  add,
  apply,
  type FunctionName,
  multiply,
  OPERATIONS,
  type PairingName,
  pair,
  power,
  u,
} from "../autodiff/expression";
import { firstLineOf } from "../base/errors";
import type { Row } from "../display/table";
import type { Engine } from "../engines/engine";
import { oracle } from "../network/oracle";
import type { Precision } from "../numerics/precision";
import { AGREEMENT_LIMITS, oracleComparison, paperWork, relativeError } from "../problems/burgers/engine-check";

/**
 * On a GPU, TensorFlow compiles some kernels on their first use, Pow among them. The paper's equation uses none of
 * those, so this asks for each function that a residual may hold, at a point inside every one's domain.
 */
export function errorOfFunctions(engine: Engine, precision: Precision): number {
  const functions = OPERATIONS.slice(OPERATIONS.indexOf("sin"), OPERATIONS.indexOf("gate")) as FunctionName[];
  const pairings = OPERATIONS.slice(OPERATIONS.indexOf("gate")) as PairingName[];
  const residuals = [
    power(u, 1.5),
    ...functions.map((name) => apply(name, u)),
    ...pairings.map((name) => pair(name, u, add(multiply(u, u), 0.5))),
  ];
  const model = {
    widths: [1, 1],
    terms: residuals.map((residual) => ({ residual, points: Float64Array.of(1), weight: 1 })),
  };
  const weights = Float64Array.of(0.5, 0.25);
  const objective = engine.objective(model, precision);
  const error = relativeError(objective.residuals(weights), oracle(model, weights, weights).residuals);
  objective.dispose?.();
  return error;
}

const TIMING = { calls: 20, milliseconds: 300 };

/** The fastest of a few calls, and of only one if that is slow. */
function milliseconds(work: () => unknown): number {
  const times: number[] = [];
  const end = performance.now() + TIMING.milliseconds;
  while (times.length < TIMING.calls && performance.now() < end) {
    const began = performance.now();
    work();
    times.push(performance.now() - began);
  }
  return Math.min(...times);
}

function atFullSize(engine: Engine, precision: Precision): { costs: Row; answers: Float64Array[] } {
  const { gradient, sketch, objective } = paperWork(engine, precision);
  // The first call allocates, or compiles.
  const answers = [...gradient(), ...sketch()];
  const costs = { "gradient ms": milliseconds(gradient), "30 columns ms": milliseconds(sketch) };
  objective.dispose?.();
  return { costs, answers };
}

/**
 * A GPU may multiply large matrices in another way than small ones, and the oracle is too slow for them. So at full size
 * the first engine that agrees with it, which is the kernel in float64, stands in.
 */
export function checkEngines(engines: Engine[]): { rows: Row[]; allAgree: boolean } {
  console.error("\nComputing the float64 oracle…");
  const compare = oracleComparison();
  let reference: Float64Array[] | undefined;

  function check(engine: Engine, precision: Precision): Row {
    const errors = [...Object.values(compare(engine, precision)), errorOfFunctions(engine, precision)];
    const agrees = (): boolean => Math.max(...errors) <= AGREEMENT_LIMITS[precision];
    const full = agrees() ? atFullSize(engine, precision) : undefined;
    if (full) {
      reference ??= full.answers;
      for (const [k, truth] of reference.entries()) errors.push(relativeError(full.answers[k], truth));
    }
    return { result: agrees() ? "agrees" : "WRONG", "largest error": Math.max(...errors), ...full?.costs };
  }

  function rowOf(engine: Engine, precision: Precision): Row {
    const name = `${engine.name}, ${engine.device}, ${precision}`;
    console.error(`Checking ${name}…`);
    const blank = { engine: name, result: "", "largest error": "–", "gradient ms": "–", "30 columns ms": "–" };
    try {
      return { ...blank, ...check(engine, precision) };
    } catch (error) {
      return { ...blank, result: `FAILS: ${firstLineOf(error)}` };
    }
  }

  const rows = engines.flatMap((engine) => engine.precisions.map((precision) => rowOf(engine, precision)));
  return { rows, allAgree: rows.every(({ result }) => result === "agrees") };
}
