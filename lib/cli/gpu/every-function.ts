// On a GPU, TensorFlow compiles some kernels on their first use, Pow among them, with CUDA's assembler. The paper's
// equation uses none of those, so a check must ask for each function that a residual may hold.
import { FUNCTIONS, PAIRINGS } from "../../engines/tensorflow/functions";
import { concat, pow, reshape, type Tensor } from "../../engines/tensorflow/operations";
import type { Backend } from "../../engines/tensorflow/task";
import type { Precision } from "../../numerics/precision";

/** Inside every function's domain, and exact in float32. */
const [FIRSTS, SECONDS] = [Float64Array.of(0.25, 0.75), Float64Array.of(0.5, 0.125)];
const EXPONENT = 1.5;

interface Pair {
  onTensors(a: Tensor, b: Tensor): Tensor;
  onNumbers(a: number, b: number): number;
}

const PLAIN = { gate: (a: number, b: number): number => a * b };

const EVERY_FUNCTION: Pair[] = [
  { onTensors: (a) => pow(a, EXPONENT), onNumbers: (a) => a ** EXPONENT },
  ...Object.entries({ ...FUNCTIONS, ...PAIRINGS }).map(([name, onTensors]) => ({
    onTensors,
    onNumbers: Reflect.get(PLAIN, name) ?? Reflect.get(Math, name),
  })),
];

/** The largest relative one, against JavaScript's own functions. It throws if a kernel cannot be had. */
export function errorOfFunctions(backend: Backend, precision: Precision): number {
  const shape = [1, FIRSTS.length];
  const task = backend.prepare({
    precision,
    argument: shape,
    table: { blocks: 1, length: SECONDS.length, values: () => SECONDS },
    body: (a, b) =>
      concat(
        EVERY_FUNCTION.map(({ onTensors }) => onTensors(a, reshape(b, shape))),
        1,
      ),
  });
  const found = task.run(FIRSTS);
  task.dispose();
  const truths = EVERY_FUNCTION.flatMap(({ onNumbers }) => [...FIRSTS].map((a, k) => onNumbers(a, SECONDS[k])));
  return Math.max(...truths.map((truth, k) => Math.abs(found[k] / truth - 1)));
}
