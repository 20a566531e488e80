// The process that examine.ts starts. It sends back what it found.
import { Card } from "../../engines/cuda/card";
import { combineSource } from "../../engines/cuda/combine";
import { startDriver } from "../../engines/cuda/driver";
import { cudaEngine } from "../../engines/cuda/engine";
import { DeviceError } from "../../engines/cuda/failures";
import { loadNvrtc } from "../../engines/cuda/nvrtc";
import type { Engine } from "../../engines/engine";
import { bindingDevice } from "../../engines/tensorflow/binding-device";
import { tfjsEngine } from "../../engines/tensorflow/engine";
import { AGREEMENT_LIMITS, errorsOfEngine } from "../../problems/burgers/engine-check";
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

async function examineTensorflow(): Promise<Examination> {
  process.env.NRSAV_TENSORFLOW = folder ?? "";
  const device = await bindingDevice();
  if (device instanceof Error) throw device;
  const maker = folder ? "nrsav setup gpu" : "npm, for CUDA 11.2 and cuDNN 8.1";
  const running = finding(part, `built by ${maker}; it runs on the ${device.name}`);
  return judged(tfjsEngine(device), device.isGpu ? "on a GPU" : "no GPU", running);
}

(part === "cuda engine" ? examineCuda() : examineTensorflow())
  .catch((error: Error): Examination => ({ outcome: "fails", findings: [finding(part, ...error.message.split("\n"))] }))
  .then((examination) => process.send?.(examination, () => process.disconnect()));
