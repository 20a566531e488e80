// dump.mjs WORK PRECISION: runs one block of the paper's problem under XLA on the CPU, cut as it would be for a GPU, so
// that --xla_dump_to gets its module. It prints how the work is cut. XLA reads its flags once, so this is a process.
import { fromPackage } from "../process.mjs";

const [{ bindingBackend }, { limitsOf }, { footprintOf }, { graphTask }, { taskOf }] = [
  "backend",
  "engine",
  "footprint",
  "graph/session",
  "tasks",
].map((name) => fromPackage(`engines/tensorflow/${name}`));

const [work, precision] = process.argv.slice(2);
const { problem } = await bindingBackend();
if (problem) throw new Error(problem);
const { binding } = (await import("@tensorflow/tfjs")).default.backend();

const { model } = fromPackage("runs/problems/burgers/engine-check").timingSample();
const terms = fromPackage("network/compile").compileTogether(model);
const { task: plain } = taskOf(Number(work) || work, model, terms, precision, limitsOf({ isGpu: true }));
const compiled = plain.worthCompiling?.task() ?? plain;
const [rows, columns] = compiled.argument;
graphTask(binding, compiled, { usesXla: true, blocksAtOnce: 1 }).run(new Float64Array(rows * columns), 0);
console.log(
  JSON.stringify({ blocks: compiled.table.blocks, plainKernels: plain.table.blocks * footprintOf(plain).operations }),
);
