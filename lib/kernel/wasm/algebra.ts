// The methods' algebra on WebAssembly, which sees only its own memory. So the rows pass through it a piece at a time.
import { split } from "../../numerics/vector";
import type { CompiledKernel } from "../types";
import { type Instance, instantiate, kernelModule } from "./instance";

let instance: Instance | undefined;

export const algebra: CompiledKernel["algebra"] = (operation, length, pieceLength, _, numbers, sums, ...arrays) => {
  const own = instance ?? instantiate(kernelModule());
  // It must not be used again if a call throws.
  instance = undefined;
  const [outs = [], ...ins] = arrays.map((array) => split(array, length));
  const inputs = ins.flat();
  const room = sums.length + (outs.length + inputs.length) * Math.min(length, pieceLength);
  const [numbersAt, sumsAt] = own.place([numbers], room);
  const rowsAt = sumsAt + sums.byteLength;
  sums.fill(0);
  for (let first = 0; first < length; first += pieceLength) {
    const count = Math.min(pieceLength, length - first);
    const startOf = (row: number): number => sums.length + row * count;
    const before = own.numbersAt(sumsAt, room);
    for (const [k, row] of inputs.entries()) before.set(row.subarray(first, first + count), startOf(outs.length + k));
    own.exports.algebra(
      operation,
      count,
      numbersAt,
      numbers.length,
      sumsAt,
      sums.length,
      rowsAt,
      outs.length,
      inputs.length,
    );
    const after = own.numbersAt(sumsAt, room);
    for (const [k, row] of outs.entries()) row.set(after.subarray(startOf(k), startOf(k + 1)), first);
    for (let k = 0; k < sums.length; k++) sums[k] += after[k];
  }
  instance = own;
};
