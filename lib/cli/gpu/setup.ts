// nrsav setup gpu
import { Command } from "commander";
import { UsageError } from "../../base/errors";
import { setUpNvrtc } from "./setup-nvrtc";
import { setUpTensorflow } from "./setup-tensorflow";

async function action({ tensorflow, cpu }: { tensorflow?: boolean; cpu?: boolean }): Promise<void> {
  if (process.platform !== "linux") throw new UsageError("`nrsav setup gpu` needs Linux. On Windows, run it in WSL 2.");
  await (tensorflow || cpu ? setUpTensorflow(cpu ? "cpu" : "cuda") : setUpNvrtc());
}

export const setupGpuCommand = (): Command =>
  new Command("gpu")
    .description("find or fetch NVRTC, which the cuda engine needs beside NVIDIA's driver, and check the result")
    .option("--tensorflow", "instead install TensorFlow and CUDA 12, and build tfjs-node-gpu against them")
    .option("--cpu", "the same with the TensorFlow that has no CUDA, which is a tenth of the download")
    .action(action);
