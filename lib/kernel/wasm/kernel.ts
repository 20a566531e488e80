// The kernel on WebAssembly. It ships compiled, and gives the same bits on every machine.
import type { CompiledKernel, KernelMatrix } from "../types";
import { algebra } from "./algebra";
import { checkNumbers, instantiate, kernelModule } from "./instance";
import { createLoss } from "./loss";

/** In an instance of its own, on one thread. */
function createNormalMatrix(size: number): KernelMatrix {
  const { exports, numbersAt, place } = instantiate(kernelModule());
  exports.createNormalMatrix(size);
  return {
    clear: () => exports.clearNormalMatrix(),
    addRows(rows) {
      const count = Math.floor(rows.length / size);
      exports.addRows(place([checkNumbers(rows, "rows", count * size)])[0], count);
    },
    diagonal(out) {
      const [address] = place([], size);
      exports.normalDiagonal(address);
      checkNumbers(out, "out", size).set(numbersAt(address, size));
    },
    factor: (damping) => exports.factorWith(place([checkNumbers(damping, "damping", size)])[0]) !== 0,
    solve(rightSide, out) {
      const [address] = place([checkNumbers(rightSide, "rightSide", size)]);
      exports.solveInPlace(address);
      checkNumbers(out, "out", size).set(numbersAt(address, size));
    },
  };
}

export const wasmKernel: CompiledKernel = {
  algebra,
  createEngine: createLoss,
  createNormalMatrix,
  createSymmetricProduct(rowMajor, size) {
    const { exports, numbersAt, place } = instantiate(kernelModule());
    exports.createMatrix(place([checkNumbers(rowMajor, "matrix", size * size)])[0], size);
    return (vectors, out) => {
      const count = Math.floor(vectors.length / size);
      const [vectorsAt, outAt] = place([checkNumbers(vectors, "vectors", count * size)], vectors.length);
      exports.multiplyVectors(vectorsAt, count, outAt);
      checkNumbers(out, "out", vectors.length).set(numbersAt(outAt, vectors.length));
    };
  },
};
