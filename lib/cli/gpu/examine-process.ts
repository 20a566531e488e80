// The process that examine.ts starts. It sends back what it found.
import { Card, findCard } from "../../engines/cuda/card";
import { combineSource } from "../../engines/cuda/combine";
import { loadSolver } from "../../engines/cuda/cublas";
import { startDriver } from "../../engines/cuda/driver";
import { cudaEngine } from "../../engines/cuda/engine";
import { DeviceError } from "../../engines/cuda/failures";
import { loadNvrtc } from "../../engines/cuda/nvrtc";
import type { Engine } from "../../engines/engine";
import { bindingDevice } from "../../engines/tensorflow/binding-device";
import { tfjsEngine } from "../../engines/tensorflow/engine";
import { AGREEMENT_LIMITS, errorOfSteps, errorsOfEngine } from "../../problems/burgers/engine-check";
import { errorOfFunctions } from "../engine-table";
import { cudaFinding, type Finding, finding } from "../findings";
import type { Examination, Subject } from "./examine";

const { part, folder, compares }: Subject = JSON.parse(process.argv[2]);

function judged(engine: Engine, outcome: Examination["outcome"], running: Finding): Examination {
  if (!compares) return { outcome, findings: [running] };
  const errors = errorsOfEngine(engine).map(({ precision, error }) => ({
    precision,
    error: Math.max(error, errorOfFunctions(engine, precision)),
  }));
  const agrees = errors.every(({ precision, error }) => error <= AGREEMENT_LIMITS[precision]);
  const sizes = errors.map(({ precision, error }) => `${error.toExponential(1)} in ${precision}`);
  const agreement = finding(
    "oracle",
    `${agrees ? "agrees" : "DISAGREES"}: the largest error is ${sizes.join(" and ")}`,
  );
  return { outcome: agrees ? outcome : "disagrees", findings: [running, agreement] };
}

async function examineCuda(): Promise<Examination> {
  const nvrtc = loadNvrtc(folder);
  let card: Card;
  try {
    card = new Card(nvrtc, startDriver());
  } catch (error) {
    if (!(error instanceof DeviceError)) throw error;
    nvrtc.compile(combineSource("float64"), nvrtc.capabilities[0]);
    return { outcome: "no GPU", findings: [cudaFinding(error)] };
  }
  return judged(cudaEngine(card), "on a GPU", cudaFinding(card));
}

async function examineCublas(): Promise<Examination> {
  loadSolver(folder as string);
  const card = findCard();
  if (card instanceof DeviceError)
    return { outcome: "no GPU", findings: [finding(part, "loads, and has no GPU to run on")] };
  const error = errorOfSteps(cudaEngine(new Card(card.nvrtc, card.driver, folder)));
  const agrees = error <= AGREEMENT_LIMITS.float64;
  const found = `${agrees ? "agrees" : "DISAGREES"} with the CPU: the largest error of a step is ${error.toExponential(1)}`;
  return { outcome: agrees ? "on a GPU" : "disagrees", findings: [finding(part, found)] };
}

async function examineTensorflow(): Promise<Examination> {
  process.env.NRSAV_TENSORFLOW = folder ?? "";
  const device = await bindingDevice();
  if (device instanceof Error) throw device;
  const maker = folder ? "nrsav setup gpu" : "npm, for CUDA 11.2 and cuDNN 8.1";
  const running = finding(part, `built by ${maker}; it runs on the ${device.name}`);
  return judged(tfjsEngine(device), device.isGpu ? "on a GPU" : "no GPU", running);
}

({ "cuda engine": examineCuda, cuBLAS: examineCublas, "tfjs-node-gpu": examineTensorflow })
  [part]()
  .catch((error: Error): Examination => ({ outcome: "fails", findings: [finding(part, ...error.message.split("\n"))] }))
  .then((examination) => process.send?.(examination, () => process.disconnect()));
