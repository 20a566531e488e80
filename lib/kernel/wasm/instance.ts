// One instance of the kernel's WebAssembly module, with a memory of its own. The collector frees the two together.
import { readFileSync } from "node:fs";
import { UsageError } from "../../base/errors";
import { packagePath } from "../../base/paths";

/** TypeScript declares WebAssembly only for browsers. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: Exports };
};

/** What ../source/module.cc exports. Arrays are passed by their addresses. */
interface Exports {
  memory: { buffer: ArrayBuffer };
  _initialize(): void;
  reserve(count: number): number;
  create(kind: number, description: number, count: number): void;
  call(method: number, ...addressesAndCounts: number[]): number;
  algebra(operation: number, length: number, ...addressesAndCounts: number[]): void;
}

export interface Instance {
  exports: Exports;
  /** It lasts until the memory next grows, which any call may make it do. */
  numbersAt(address: number, count: number): Float64Array;
  /** Copies `arrays` in, in place of the last, and returns their addresses and that of `room` more numbers. */
  place(arrays: Float64Array[], room?: number): number[];
}

let compiled: object | undefined;

export function kernelModule(): object {
  compiled ??= new WebAssembly.Module(readFileSync(packagePath("lib", "kernel", "wasm", "kernel.wasm")));
  return compiled;
}

/** What ../source/instances.h imports. */
export interface JobImports {
  beginJobs(jobs: number, totalCount: number): void;
  claimJob(): number;
  takeTotals(job: number, address: number): void;
  passTotals(address: number): void;
  endJobs(address: number): void;
}

const NO_JOBS: JobImports = { beginJobs() {}, claimJob: () => 0, takeTotals() {}, passTotals() {}, endJobs() {} };

function exportsOf(module: object, imports: object): Exports {
  try {
    return new WebAssembly.Instance(module, imports).exports;
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new UsageError(
      `WebAssembly could not reserve its memory (${error.message}). Node asks for 10 GB of addresses, which it does ` +
        "not fill. Under a limit such as `ulimit -v`, set NODE_OPTIONS=--disable-wasm-trap-handler.",
    );
  }
}

/** After a call has thrown, the instance must not be used again. */
export function instantiate(module: object, jobs: JobImports = NO_JOBS): Instance {
  // An address above 2 GiB arrives as a negative number, hence each `>>> 0`.
  function refuse(address: number): never {
    const bytes = Buffer.from(exports.memory.buffer, address >>> 0);
    throw new Error(bytes.toString("utf8", 0, bytes.indexOf(0)));
  }
  const exports = exportsOf(module, { host: { ...jobs, refuse } });
  exports._initialize();

  const numbersAt = (address: number, count: number): Float64Array =>
    new Float64Array(exports.memory.buffer, address >>> 0, count);

  function place(arrays: Float64Array[], room = 0): number[] {
    const addresses = [exports.reserve(arrays.reduce((count, { length }) => count + length, room))];
    for (const [k, array] of arrays.entries()) {
      numbersAt(addresses[k], array.length).set(array);
      addresses.push(addresses[k] + array.byteLength);
    }
    return addresses;
  }

  return { exports, numbersAt, place };
}
