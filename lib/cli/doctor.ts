import { homedir } from "node:os";
import { Command } from "commander";
import { tableOf, toMarkdown } from "../display/table";
import { tfjsOnWasm } from "../engines/choose";
import { findCard } from "../engines/cuda/card";
import { cublasFolder, hasCublas } from "../engines/cuda/cublas";
import { cudaEngine } from "../engines/cuda/engine";
import { kernelEngines } from "../engines/kernel";
import { findBinding } from "../engines/tensorflow/binding";
import { bindingDevice } from "../engines/tensorflow/binding-device";
import { tfjsEngine } from "../engines/tensorflow/engine";
import { adam } from "../optimize/adam";
import { placeRun } from "../runs/placement";
import { planRuns } from "../runs/plan";
import { checkEngines } from "./engine-table";
import { cudaFinding, describeFindings, type Finding, finding, gpuFinding, installationFindings } from "./findings";
import { examine, isSound } from "./gpu/examine";

const CUBLAS_REMEDY = "is not set up. With `nrsav setup gpu --cublas`, gnRsav and solve run on the GPU too.";
const TENSORFLOW_REMEDY = "For a network that the cuda engine cannot hold, run `nrsav setup gpu --tensorflow`.";

async function choiceFinding(): Promise<Finding> {
  const [spec] = await planRuns([{ problem: "burgers", method: adam(), iterations: 1 }], {});
  const { engine, reason } = await placeRun(spec, {});
  const found = `Adam on the paper's burgers would use the ${engine.name} engine on the ${engine.device}, since ${reason}.`;
  return finding("--engine auto", found);
}

async function engineTable(bindingRuns: boolean): Promise<string> {
  const engines = kernelEngines();
  const card = findCard();
  if (!(card instanceof Error)) engines.push(cudaEngine(card));
  const device = bindingRuns && (await bindingDevice());
  if (device && !(device instanceof Error)) engines.push(tfjsEngine(device));
  const { rows, allAgree } = checkEngines([...engines, await tfjsOnWasm()]);
  if (!allAgree) process.exitCode = 1;
  const caption = "Errors are against the oracle on few points, and against the first row at the paper's full size.";
  return `${caption}\n${toMarkdown(tableOf(rows)).trim()}`;
}

async function action({ check }: { check?: boolean }): Promise<void> {
  const findings: Finding[] = [];
  // Each is shown as it comes, since TensorFlow may be slow to start.
  function show(...some: Finding[]): void {
    findings.push(...some);
    console.log(describeFindings(some));
  }
  // A finding says so.
  process.env.NRSAV_NO_WASM_NOTICE = "1";
  const binding = findBinding();
  show(...installationFindings(), gpuFinding(binding?.hasCuda === true), cudaFinding(findCard()));
  const cublas = hasCublas() ? await examine({ part: "cuBLAS", folder: cublasFolder(), compares: true }) : undefined;
  show(...(cublas?.findings ?? [finding("cuBLAS", CUBLAS_REMEDY)]));
  const tensorflow =
    binding && (await examine({ part: "tfjs-node-gpu", folder: binding.installation, compares: false }));
  show(...(tensorflow?.findings ?? [finding("tfjs-node-gpu", "not installed")]));
  if (tensorflow?.outcome !== "on a GPU") show(finding("", TENSORFLOW_REMEDY));
  show(await choiceFinding());
  if (!check) return;

  const table = await engineTable(tensorflow !== undefined && isSound(tensorflow));
  const block = `${describeFindings(findings)}\n\n${table}`.replaceAll(`${homedir()}/`, "~/");
  console.log(`\nFor a report, paste this block:\n\n\`\`\`text\n${block}\n\`\`\``);
}

export const doctorCommand = (): Command =>
  new Command("doctor")
    .description("say what is installed, which engine would run, and how to fix what is missing")
    .option(
      "--check",
      "compare every available engine with the float64 oracle, time it, and print a block for a report",
    )
    .action(action);
