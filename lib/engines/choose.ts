// The engine that a choice names. For a large network, `auto` may also take a GPU: see lib/runs/placement.ts.
import { UsageError } from "../base/errors";
import { oneOf, parseOptions } from "../base/options";
import type { Model } from "../network/model";
import type { Precision } from "../numerics/precision";
import { findCard } from "./cuda/card";
import { cudaEngine, whyNotHeld } from "./cuda/engine";
import { DeviceError } from "./cuda/failures";
import type { Engine, EngineAbilities } from "./engine";
import { visibleGpus } from "./gpus";
import { kernelEngine, nativeEngine } from "./kernel";
import { findBinding } from "./tensorflow/binding";
import { bindingDevice } from "./tensorflow/binding-device";
import { tfjsEngine } from "./tensorflow/engine";

/** "tfjs" takes TensorFlow.js's best back end. "gpu" takes the cuda engine, and another only where that cannot serve. */
export const ENGINE_CHOICES = ["auto", "native", "cuda", "tfjs", "gpu"] as const;
/** "auto", "native", "cuda", "tfjs" or "gpu" */
export type EngineChoice = (typeof ENGINE_CHOICES)[number];

const CHOICE = { engine: oneOf(...ENGINE_CHOICES).default("auto") };

export interface EngineRequest {
  engine?: EngineChoice;
  /** For the kernel. */
  threads?: number;
  precision?: Precision;
  /** What it is wanted for, if that is a network. */
  model?: Model;
}

const said = new Set<string>();

function sayOnce(line: string): void {
  if (!said.has(line)) console.error(line);
  said.add(line);
}

async function tensorflowOnAGpu(): Promise<Engine | undefined> {
  if (!findBinding()?.hasCuda || visibleGpus().length === 0) return undefined;
  const device = await bindingDevice();
  return device instanceof Error || !device.isGpu ? undefined : tfjsEngine(device);
}

async function gpuEngine({ engine: choice, threads, precision, model }: EngineRequest): Promise<Engine> {
  const card = findCard();
  if (card instanceof DeviceError) {
    const other = choice === "gpu" ? await tensorflowOnAGpu() : undefined;
    if (!other) throw new UsageError(`A GPU was asked for. ${card.message} \`nrsav doctor\` says more.`);
    sayOnce(`Running on tfjs-gpu, and not on the cuda engine. ${card.message}`);
    return other;
  }
  const obstacle = choice === "gpu" && model && whyNotHeld(card, model, precision ?? "float64");
  if (!obstacle) return cudaEngine(card, threads);
  const other = await tensorflowOnAGpu();
  const place = other ? "tfjs-gpu" : "the CPU (`nrsav setup gpu --tensorflow` installs a GPU engine that holds it)";
  sayOnce(`Running on ${place}, since the cuda engine cannot hold this network: ${obstacle}.`);
  return other ?? kernelEngine({ threads });
}

/** TensorFlow.js takes a second to load, so it waits until now. */
export const tfjsOnWasm = async (): Promise<Engine> =>
  tfjsEngine(await (require("./tensorflow/wasm-device") as typeof import("./tensorflow/wasm-device")).wasmDevice());

async function bestTfjsEngine(precision?: Precision): Promise<Engine> {
  const device = await bindingDevice();
  if (!(device instanceof Error)) return tfjsEngine(device);
  if (precision !== "float64") return tfjsOnWasm();
  throw new UsageError(
    "TensorFlow.js has no float64 on the CPU (wasm). Use float32 or the automatic choice of engine, or run " +
      "`nrsav setup gpu --tensorflow`, with --cpu if there is no GPU.",
  );
}

export async function chooseEngine(request: EngineRequest = {}): Promise<Engine> {
  const { threads, precision } = request;
  const { engine: choice } = parseOptions("run", CHOICE, { engine: request.engine });
  if (choice === "auto") return kernelEngine({ threads });
  if (choice === "native") return nativeEngine({ threads });
  return choice === "tfjs" ? bestTfjsEngine(precision) : gpuEngine(request);
}

export const GPU_ENGINES = ["cuda", "tfjs-gpu"];

/** The engines whose records answer each choice, best first. */
export const ENGINES_OF: Record<EngineChoice, string[]> = {
  auto: ["native", "wasm", ...GPU_ENGINES, "tfjs"],
  native: ["native"],
  cuda: ["cuda"],
  tfjs: ["tfjs-gpu", "tfjs"],
  gpu: GPU_ENGINES,
};

/**
 * What the chosen engine will be able to do. It need not be here: a record opens without it, and a cluster's login
 * node has no GPU.
 */
export async function plannedEngine(request: EngineRequest): Promise<EngineAbilities> {
  const { engine = "auto" } = request;
  const precisions: Precision[] = ["float64", "float32"];
  if (engine === "auto") return { name: "automatic", precisions };
  if (engine === "cuda" || (engine === "gpu" && visibleGpus().length === 0)) return { name: "cuda", precisions };
  return chooseEngine(request);
}

/** float64, unless the choice leads to a back end of TensorFlow.js that lacks it. */
export const bestPrecision = async (engine: EngineChoice): Promise<Precision> =>
  (await plannedEngine({ engine })).precisions[0];
