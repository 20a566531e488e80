// nrsav setup gpu: checks what is in the user's cache, and installs it if it is missing or unsound.
import { existsSync, rmSync } from "node:fs";
import { Command, Option } from "commander";
import { StorageError, UsageError } from "../../base/errors";
import { cublasFolder } from "../../engines/cuda/cublas";
import { nvrtcFolder } from "../../engines/cuda/nvrtc";
import { visibleGpus } from "../../engines/gpus";
import { type Flavour, installationOf } from "../../engines/tensorflow/binding";
import { describeFindings, gpuFinding } from "../findings";
import { type Examination, examine, isSound, type Subject } from "./examine";
import { CUBLAS, installLibraries, type Libraries, NVRTC } from "./libraries";
import { makeWhole, type Stage } from "./staging";
import { installTensorflow, WHEELS } from "./tensorflow";

interface Installation {
  part: Subject["part"];
  folder: string;
  peakBytes: number;
  install(stage: Stage, check: () => Promise<Examination>): Promise<Examination>;
}

const ofLibraries = (part: Subject["part"], folder: string, libraries: Libraries): Installation => ({
  part,
  folder,
  peakBytes: 1e6 * libraries.megabytes.peak,
  install: (stage, check) => installLibraries(libraries, stage, check),
});

const ofTensorflow = (flavour: Flavour): Installation => ({
  part: "tfjs-node-gpu",
  folder: installationOf(flavour),
  peakBytes: WHEELS[flavour].bytes.peak,
  install: (stage, check) => installTensorflow(stage, flavour).then(check),
});

/** Nothing is returned after an interrupt. */
async function checkOrInstall({ part, folder, peakBytes, install }: Installation): Promise<Examination | undefined> {
  if (existsSync(folder)) {
    console.error(`Checking what is already in ${folder}…`);
    const examination = await examine({ part, folder, compares: true });
    if (isSound(examination)) return examination;
    console.error(`${describeFindings(examination.findings)}\nIt fails its check, so it is installed again.\n`);
    // Otherwise runs would go on taking it.
    if (examination.outcome === "disagrees") rmSync(folder, { recursive: true });
  }
  console.error(`Installing into ${folder}.`);
  return makeWhole(folder, peakBytes, async (stage) => {
    const examination = await install(stage, () => {
      console.error("Checking it…");
      return examine({ part, folder: stage.folder, compares: true }, stage.signal);
    });
    if (isSound(examination)) return examination;
    throw new StorageError(`It fails its check.\n${describeFindings(examination.findings)}`);
  });
}

function conclude({ outcome }: Examination, flavour?: Flavour): string {
  if (outcome === "on a GPU") {
    return flavour
      ? "TensorFlow uses the GPU. `--engine tfjs` takes it, and so does a network that the cuda engine cannot hold."
      : "The GPU is ready. `--engine gpu` uses it, and so does the automatic choice for a large network.";
  }
  if (flavour === "cpu") {
    return existsSync(installationOf("cuda"))
      ? `It is ready, but ${installationOf("cuda")} is used for as long as that is there.`
      : "It is ready. `--engine tfjs` uses it, on the CPU.";
  }
  if (visibleGpus().length === 0) return "It is installed. Run this again where there is a GPU, to check it there.";
  process.exitCode = 1;
  return "It is installed, but the GPU cannot be used. The reason is above.";
}

async function action({
  tensorflow,
  cpu,
  cublas,
}: Partial<Record<"tensorflow" | "cpu" | "cublas", boolean>>): Promise<void> {
  if (process.platform !== "linux") throw new UsageError("`nrsav setup gpu` needs Linux. On Windows, run it in WSL 2.");
  const flavour = cpu ? "cpu" : tensorflow ? "cuda" : undefined;
  if (flavour && process.arch !== "x64") throw new UsageError("TensorFlow's binding can be set up only on x86-64.");
  if (!cpu) console.log(describeFindings([gpuFinding(flavour === "cuda")]));
  const installations = [
    flavour ? ofTensorflow(flavour) : ofLibraries("cuda engine", nvrtcFolder(), NVRTC),
    ...(cublas ? [ofLibraries("cuBLAS", cublasFolder(), CUBLAS)] : []),
  ];
  for (const installation of installations) {
    const examination = await checkOrInstall(installation);
    if (!examination) return;
    console.log(describeFindings(examination.findings));
    if (installation === installations.at(-1)) console.log(`\n${conclude(examination, flavour)}`);
  }
}

export const setupGpuCommand = (): Command =>
  new Command("gpu")
    .description("find or fetch NVRTC, which the cuda engine needs beside NVIDIA's driver, and check the result")
    .addOption(
      new Option(
        "--cublas",
        "also find or fetch cuBLAS and cuSOLVER, with which gnRsav and solve run on the GPU",
      ).conflicts(["tensorflow", "cpu"]),
    )
    .option("--tensorflow", "instead install TensorFlow and CUDA 12, and build tfjs-node-gpu against them")
    .option("--cpu", "the same with the TensorFlow that has no CUDA, which is a tenth of the download")
    .action(action);
