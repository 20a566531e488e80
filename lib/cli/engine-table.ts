// Compares engines with the oracle, and times them on the paper's Burgers problem.
import type { Row } from "../display/table";
import type { Engine } from "../engines/engine";
import { milliseconds } from "../engines/stopwatch";
import type { Precision } from "../numerics/precision";
import { AGREEMENT_LIMITS, oracleComparison, paperWork, relativeError } from "../problems/burgers/engine-check";
import { errorOfFunctions } from "./gpu/every-function";

function atFullSize(engine: Engine, precision: Precision): { costs: Row; answers: Float64Array[] } {
  const { gradient, sketch, objective } = paperWork(engine, precision);
  // The first call allocates, or prepares a graph.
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
    const errors = Object.values(compare(engine, precision));
    if (engine.backend) errors.push(errorOfFunctions(engine.backend, precision));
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
      return { ...blank, result: `FAILS: ${(error as Error).message.split("\n")[0]}` };
    }
  }

  const rows = engines.flatMap((engine) => engine.precisions.map((precision) => rowOf(engine, precision)));
  return { rows, allAgree: rows.every(({ result }) => result === "agrees") };
}
