// Checks the cuda engine with one NVRTC. That happens in another process, since a process can load only one of them.
import { execFile } from "node:child_process";
import { Card } from "../../engines/cuda/card";
import { combineSource } from "../../engines/cuda/combine";
import { startDriver, versionText } from "../../engines/cuda/driver";
import { cudaEngine } from "../../engines/cuda/engine";
import { DeviceError } from "../../engines/cuda/failures";
import { loadNvrtc } from "../../engines/cuda/nvrtc";
import { errorsOfEngine } from "../../problems/burgers/engine-check";
import type { Finding } from "../finding";
import { agreementFinding, agrees } from "./findings";

export interface CudaCheck {
  /** With no card, NVRTC has still compiled a kernel. */
  outcome: "agrees" | "disagrees" | "no card" | "fails";
  findings: Finding[];
}

export function cudaFinding(card: Card | Error): Finding {
  const part = "cuda engine";
  if (card instanceof Error) return { part, found: "does not run", remedy: card.message };
  const { name, nvrtc, driver } = card;
  return {
    part,
    found: `runs on the ${name}, with NVRTC ${versionText(nvrtc.version)} and a driver for CUDA ${versionText(driver.version)}`,
  };
}

function check(folder: string): CudaCheck {
  const nvrtc = loadNvrtc(folder);
  let card: Card;
  try {
    card = new Card(nvrtc, startDriver());
  } catch (error) {
    if (!(error instanceof DeviceError)) throw error;
    nvrtc.compile(combineSource("float64"), nvrtc.capabilities[0]);
    return { outcome: "no card", findings: [cudaFinding(error)] };
  }
  const errors = errorsOfEngine(cudaEngine(card));
  return { outcome: agrees(errors) ? "agrees" : "disagrees", findings: [cudaFinding(card), agreementFinding(errors)] };
}

export function checkCuda(folder: string, signal?: AbortSignal): Promise<CudaCheck> {
  return new Promise((resolve) =>
    execFile(process.execPath, [__filename, folder], { signal }, (error, stdout, stderr) => {
      const cause = stderr.trim() || `It crashed (${error?.signal ?? error?.code}).`;
      resolve(error ? { outcome: "fails", findings: [cudaFinding(new Error(cause))] } : JSON.parse(stdout));
    }),
  );
}

if (require.main === module) {
  try {
    console.log(JSON.stringify(check(process.argv[2])));
  } catch (error) {
    console.error((error as Error).message);
    process.exitCode = 1;
  }
}
