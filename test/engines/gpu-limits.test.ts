// What can be known of the GPU's path with no TensorFlow.
import { expect, test } from "vitest";
import { xlaFlagsOf } from "../../dist/engines/tensorflow/binding";
import { CUDA_11, CUDA_12 } from "../../dist/engines/tensorflow/cuda";
import { limitsOf } from "../../dist/engines/tensorflow/engine";
import { footprintOf } from "../../dist/engines/tensorflow/footprint";
import { add, reshape, square } from "../../dist/engines/tensorflow/operations";
import { taskOf } from "../../dist/engines/tensorflow/tasks";
import { compileTogether } from "../../dist/network/compile";
import { timingSample } from "../../dist/problems/burgers/engine-check";

test("a tensor is held until the last use of any view of it", () => {
  const footprint = (body) => footprintOf({ precision: "float64", argument: [10], table: { length: 1 }, body });
  expect(footprint((x) => square(square(square(square(x)))))).toEqual({
    operations: 4,
    bytesMade: 320,
    bytesHeld: 160,
  });
  function keepsTheFirst(x) {
    const first = square(x);
    return add(square(square(first)), reshape(first, [10]));
  }
  expect(footprint(keepsTheFirst)).toEqual({ operations: 4, bytesMade: 320, bytesHeld: 240 });
});

test("under XLA on a GPU, the paper's 30 columns are one block", () => {
  const { model } = timingSample();
  const { task } = taskOf(30, model, compileTogether(model), "float32", limitsOf({ isGpu: true }));
  expect([task.table.blocks, task.worthCompiling.task().table.blocks]).toEqual([6, 1]);
});

test("XLA gets no tuning and no Triton, but the user's own flags stand, and a child process adds none twice", () => {
  const binding = { installation: "/a b", cuda: CUDA_12 };
  const flags = xlaFlagsOf(binding);
  expect(flags).toMatch(/data_dir=".*cuda_nvcc" .*autotune_level=0 .*nondeterministic_ops=true .*triton_gemm=false$/);
  expect(xlaFlagsOf(binding, flags)).toBe(flags);
  expect(xlaFlagsOf(binding, "--xla_gpu_autotune_level=4").match(/autotune_level=\d/g)).toEqual(["autotune_level=4"]);
  expect(xlaFlagsOf({ cuda: CUDA_11 })).toMatch(/^(?!.*triton).*autotune_level=0/);
});
