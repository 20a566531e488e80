// The TensorFlow engine on the real binding, beside the kernel.
import { type Row, tableOf, toMarkdown } from "#lib/display/table";
import { tfjsEngineOn } from "#lib/engines/choose";
import type { Engine } from "#lib/engines/engine";
import { kernelEngine } from "#lib/engines/kernel";
import { bindingBackend } from "#lib/engines/tensorflow/backend";
import { asRows } from "#lib/engines/tensorflow/batches";
import { BUDGET_BYTES, limitsOf } from "#lib/engines/tensorflow/engine";
import { type Addon, graphTask } from "#lib/engines/tensorflow/graph/session";
import type { Backend } from "#lib/engines/tensorflow/task";
import { taskOf } from "#lib/engines/tensorflow/tasks";
import { compileTogether } from "#lib/network/compile";
import type { Precision } from "#lib/numerics/precision";
import { unitVector } from "#lib/numerics/vector";
import { adam } from "#lib/optimize/adam";
import { minimize } from "#lib/optimize/minimize";
import { oracleComparison, relativeError, timingSample } from "#lib/problems/burgers/engine-check";
import { interleave, THREADS, timeTurn } from "./timing";

const ROUNDS = 5;

/** So few that only the fixed cost is left. */
const EIGHT_POINTS = { collocationPoints: 4, initialPoints: 2, boundaryPoints: 2 };

const MEMORY = { iterations: 10_000, recordEvery: 500 };

function worksOf(engine: Engine, precision: Precision): Record<string, () => Float64Array> {
  const [few, all] = [EIGHT_POINTS, {}].map((settings) => {
    const { model, weights, indices } = timingSample(settings);
    return { objective: engine.objective(model, precision), weights, indices };
  });
  return {
    "a gradient on 8 points": () => few.objective.valueAndGradient(few.weights).gradient as Float64Array,
    "the paper's gradient": () => all.objective.valueAndGradient(all.weights).gradient as Float64Array,
    "its 30 columns": () => all.objective.hessianColumns(all.weights, all.indices)[0],
  };
}

async function timeRows(backend: Backend): Promise<Row[]> {
  const graph = tfjsEngineOn(backend);
  const kernel = kernelEngine({ threads: THREADS });
  const sides = [worksOf(graph, "float32"), worksOf(graph, "float64"), worksOf(kernel, "float32")];
  const rows: Row[] = [];
  for (const work of Object.keys(sides[0])) {
    const calls = sides.map((works) => works[work]);
    // The first call also prepares a graph.
    const [first, ...others] = calls.map((call) => call());
    if (!others.every((answer) => relativeError(answer, first) < 1e-4)) throw new Error(`They disagree on ${work}.`);
    const contenders = calls.map((call) => ({ turn: () => timeTurn(call) }));
    const [single, double, ours] = (await interleave(contenders, ROUNDS)).map(({ seconds }) => 1000 * seconds);
    rows.push({
      milliseconds: work,
      "one graph": single,
      "one graph, float64": double,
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

/** A GPU gets the 30 columns as one block, which has the fewest kernels. A CPU is faster on blocks that fit its caches. */
async function describeCuts(backend: Backend): Promise<string> {
  const { binding }: { binding: Addon } = require("@tensorflow/tfjs").backend();
  const { model, weights, indices } = timingSample();
  const argument = asRows([weights, ...indices.map((index) => unitVector(weights.length, index))], weights.length);
  const cuts = [limitsOf({ isGpu: true }), limitsOf({ isGpu: true }, BUDGET_BYTES / 8), limitsOf(backend)].map(
    (limits) => {
      const { task: plain } = taskOf(indices.length, model, compileTogether(model), "float32", limits);
      const task = plain.worthCompiling?.task() ?? plain;
      const { run } = graphTask(binding, task, { usesXla: true, blocksAtOnce: THREADS });
      run(argument);
      return { blocks: task.table.blocks, turn: () => timeTurn(() => run(argument)) };
    },
  );
  const [one, few, own] = (await interleave(cuts, ROUNDS)).map(
    ({ blocks, seconds }) => `${(1000 * seconds).toFixed(0)} ms in ${blocks} block${blocks > 1 ? "s" : ""}`,
  );
  return `Under XLA the 30 columns take ${one}, as a GPU gets them, ${few}, and ${own}, as a CPU gets them.`;
}

export async function benchGraph(): Promise<string> {
  const backend = await bindingBackend();
  if ("problem" in backend) throw new Error(backend.problem);
  const engine = tfjsEngineOn(backend);
  const megabytes = await megabytesOverARun(engine);
  const half = megabytes.length / 2;
  const range = (values: number[]): string => `${Math.min(...values)} to ${Math.max(...values)} MB`;
  const error = Math.max(...Object.values(oracleComparison()(engine, "float64")));
  return [
    toMarkdown(tableOf(await timeRows(backend))),
    await describeCuts(backend),
    `In float64, the largest relative error against the oracle is ${error.toExponential(1)}.`,
    `Over ${MEMORY.iterations.toLocaleString("en")} iterations of Adam, with 30 columns after every ${MEMORY.recordEvery}, the process holds ` +
      `${range(megabytes.slice(0, half))} in the first half and ${range(megabytes.slice(half))} in the second.`,
    `This is TensorFlow ${backend.graphs?.version} on the ${backend.device}, and the kernel on the ${kernelEngine().device}.`,
  ].join("\n");
}
