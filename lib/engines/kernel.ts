// The two engines that the C++ kernel gives: the native one, and that on WebAssembly.
import { bestBuild } from "../kernel/choose";
import { availableInstructionSets, loadAddon } from "../kernel/native/addon";
import type { InstructionSet } from "../kernel/native/compiler";
import { engineOn } from "./compiled";
import type { Engine } from "./engine";

interface KernelOptions {
  threads?: number;
}

const deviceOf = (set: InstructionSet): string => `CPU (${set})`;

/** It is built if need be. If it cannot be had, the error says why. */
export function nativeEngine(options: { threads?: number; instructionSet?: InstructionSet } = {}): Engine {
  const { instructionSet } = loadAddon(options.instructionSet);
  return engineOn({ name: "native", device: deviceOf(instructionSet) }, instructionSet, options.threads);
}

const WASM_DEVICE = "CPU (WebAssembly)";

export const wasmEngine = ({ threads }: KernelOptions = {}): Engine =>
  engineOn({ name: "wasm", device: WASM_DEVICE }, "wasm", threads);

/** The fastest that loads or can be built now. It has float64 and float32. */
export function kernelEngine({ threads }: KernelOptions = {}): Engine {
  return bestBuild() === "wasm" ? wasmEngine({ threads }) : nativeEngine({ threads });
}

/** Every one that runs here, fastest first. It builds each instruction set that this processor has. */
export const kernelEngines = ({ threads }: KernelOptions = {}): Engine[] => [
  ...availableInstructionSets().map((instructionSet) => nativeEngine({ threads, instructionSet })),
  wasmEngine({ threads }),
];
