// The TensorFlow engine on the real binding, beside the kernel.
import { type Row, tableOf, toMarkdown } from "#lib/display/table";
import type { Engine } from "#lib/engines/engine";
import { kernelEngine } from "#lib/engines/kernel";
import { bindingDevice } from "#lib/engines/tensorflow/binding-device";
import { tfjsEngine } from "#lib/engines/tensorflow/engine";
import type { Precision } from "#lib/numerics/precision";
import { adam } from "#lib/optimize/adam";
import { minimize } from "#lib/optimize/minimize";
import { oracleComparison, relativeError, timingSample } from "#lib/problems/burgers/engine-check";
import { interleave, THREADS, timeTurn } from "./timing";

const ROUNDS = 5;

/** So few that only the fixed cost is left. */
const EIGHT_POINTS = { collocationPoints: 4, initialPoints: 2, boundaryPoints: 2 };

/** Too wide for the cuda engine on any card. */
const WIDE = { hiddenLayers: 4, width: 256, collocationPoints: 2000 };

const MEMORY = { iterations: 2000, recordEvery: 100 };

function worksOf(engine: Engine, precision: Precision): Record<string, () => Float64Array> {
  const [few, all, wide] = [EIGHT_POINTS, {}, WIDE].map((settings) => {
    const { model, weights, indices } = timingSample(settings);
    return { objective: engine.objective(model, precision), weights, indices };
  });
  return {
    "a gradient on 8 points": () => few.objective.valueAndGradient(few.weights).gradient as Float64Array,
    "the paper's gradient": () => all.objective.valueAndGradient(all.weights).gradient as Float64Array,
    "its 30 columns": () => all.objective.hessianColumns(all.weights, all.indices)[0],
    "a gradient of 4 × 256 on 2,000 points": () =>
      wide.objective.valueAndGradient(wide.weights).gradient as Float64Array,
  };
}

async function timeRows(engine: Engine): Promise<Row[]> {
  const kernel = kernelEngine({ threads: THREADS });
  const sides = [worksOf(engine, "float32"), worksOf(engine, "float64"), worksOf(kernel, "float32")];
  const rows: Row[] = [];
  for (const work of Object.keys(sides[0])) {
    const calls = sides.map((works) => works[work]);
    const [first, ...others] = calls.map((call) => call());
    if (!others.every((answer) => relativeError(answer, first) < 1e-4)) throw new Error(`They disagree on ${work}.`);
    const contenders = calls.map((call) => ({ turn: () => timeTurn(call) }));
    const [single, double, ours] = (await interleave(contenders, ROUNDS)).map(({ seconds }) => 1000 * seconds);
    rows.push({
      milliseconds: work,
      TensorFlow: single,
      "TensorFlow, float64": double,
      "the kernel": ours,
    });
  }
  return rows;
}

/** The process's megabytes while Adam trains the paper's network, with 30 columns at each reading. */
async function megabytesOverARun(engine: Engine): Promise<number[]> {
  const { model, weights, indices } = timingSample();
  const objective = engine.objective(model, "float32");
  function metrics(x: Float64Array): Record<string, number> {
    objective.hessianColumns(x, indices);
    return { megabytes: process.memoryUsage().rss / 2 ** 20 };
  }
  const { history } = await minimize(objective, weights, adam(), { ...MEMORY, metrics });
  if (history.at(-1)?.iteration !== MEMORY.iterations) throw new Error("The run ended early.");
  return history.slice(1).map((row) => Math.round(row.metrics?.megabytes ?? Number.NaN));
}

export async function benchTensorflow(): Promise<string> {
  const device = await bindingDevice();
  if (device instanceof Error) throw device;
  const engine = tfjsEngine(device);
  const megabytes = await megabytesOverARun(engine);
  const half = megabytes.length / 2;
  const range = (values: number[]): string => `${Math.min(...values)} to ${Math.max(...values)} MB`;
  const error = Math.max(...Object.values(oracleComparison()(engine, "float64")));
  return [
    toMarkdown(tableOf(await timeRows(engine))),
    `In float64, the largest relative error against the oracle is ${error.toExponential(1)}.`,
    `Over ${MEMORY.iterations.toLocaleString("en")} iterations of Adam, with 30 columns after every ${MEMORY.recordEvery}, the process holds ` +
      `${range(megabytes.slice(0, half))} in the first half and ${range(megabytes.slice(half))} in the second.`,
    `This is TensorFlow on the ${engine.device}, and the kernel on the ${kernelEngine().device}.`,
  ].join("\n");
}
