// What the work on one block of points asks of a device, counted without computing anything.
import { type Runner, type Shape, sizeOf, type Tensor } from "./operations";
import type { Task } from "./task";

export interface Footprint {
  /** Without XLA, each is a kernel. */
  operations: number;
  /** Of all the tensors that it makes. TensorFlow runs operations in any order, and in none can it hold more. */
  bytesMade: number;
  /** The most at one time, if each tensor is freed after its last use. XLA orders the work so as to hold little. */
  bytesHeld: number;
}

/** A tensor's memory, which its reshaped views share. */
interface Allocation {
  numbers: number;
  lastUse: number;
}

export function footprintOf({ precision, argument, table, body }: Task): Footprint {
  const made: Allocation[] = [];
  const given = (shape: Shape): Tensor => ({ shape, runner, handle: { numbers: 0, lastUse: 0 } });
  const runner: Runner = {
    constant: () => given([]),
    apply({ name }, inputs, shape) {
      if (name === "Reshape") return inputs[0].handle;
      for (const { handle } of inputs) (handle as Allocation).lastUse = made.length;
      made.push({ numbers: sizeOf(shape), lastUse: made.length });
      return made.at(-1);
    },
    scope: (work) => work(),
    release() {},
  };
  body(given(argument), given([table.length]));

  const freedAfter = new Float64Array(made.length);
  let [total, held, mostHeld] = [0, 0, 0];
  for (const [step, { numbers, lastUse }] of made.entries()) {
    total += numbers;
    held += numbers;
    mostHeld = Math.max(mostHeld, held);
    freedAfter[lastUse] += numbers;
    held -= freedAfter[step];
  }
  const bytes = precision === "float64" ? 8 : 4;
  return { operations: made.length, bytesMade: bytes * total, bytesHeld: bytes * mostHeld };
}
