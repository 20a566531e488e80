import { homedir } from "node:os";
import { Command } from "commander";
import { tableOf, toMarkdown } from "../display/table";
import { tfjsEngineOn } from "../engines/choose";
import { findCard } from "../engines/cuda/card";
import { cudaEngine } from "../engines/cuda/engine";
import { kernelEngines } from "../engines/kernel";
import { bindingBackend, wasmBackend } from "../engines/tensorflow/backend";
import { findBinding } from "../engines/tensorflow/binding";
import { adam } from "../optimize/adam";
import { placeRun } from "../runs/placement";
import { planRuns } from "../runs/plan";
import { checkEngines } from "./engine-table";
import { describeFinding, type Finding } from "./finding";
import { cudaFinding } from "./gpu/cuda-check";
import { gpuFinding, librariesFinding, tensorflowFinding } from "./gpu/findings";
import { probe } from "./gpu/probe";
import { inspectInstallation } from "./installation";

/** It shows each finding as it comes, since TensorFlow may be slow to start. Returns whether the binding runs. */
async function inspectTensorflow(show: (finding: Finding) => void): Promise<boolean> {
  const binding = findBinding();
  if (!binding) {
    show({
      part: "tfjs-node-gpu",
      found: "not installed",
      remedy: "For a network that the cuda engine cannot hold, run `nrsav setup gpu --tensorflow`.",
    });
    return false;
  }
  show(librariesFinding(binding));
  const probed = await probe(binding);
  show(tensorflowFinding(binding, probed));
  return !("problem" in probed.outcome);
}

async function choiceFinding(): Promise<Finding> {
  const [spec] = await planRuns([{ problem: "burgers", method: adam(), iterations: 1 }], {});
  const { engine, reason } = await placeRun(spec, {});
  const found = `Adam on the paper's burgers would use the ${engine.name} engine on the ${engine.device}, since ${reason}.`;
  return { part: "--engine auto", found };
}

async function checkedLines(bindingRuns: boolean): Promise<string[]> {
  const binding = bindingRuns ? await bindingBackend() : undefined;
  const backends = [...(binding && !("problem" in binding) ? [binding] : []), await wasmBackend()];
  const card = findCard();
  const onCard = card instanceof Error ? [] : [cudaEngine(card)];
  const { rows, allAgree } = checkEngines([...kernelEngines(), ...onCard, ...backends.map(tfjsEngineOn)]);
  if (!allAgree) process.exitCode = 1;
  const xla = backends.flatMap(({ graphs }) => [...(graphs?.xla ?? [])]);
  return [
    "",
    "Errors are against the oracle on few points, and against the first row at the paper's full size.",
    toMarkdown(tableOf(rows)).trim(),
    ...(xla.length > 0 ? ["", ...xla] : []),
  ];
}

async function action({ check }: { check?: boolean }): Promise<void> {
  const findings: Finding[] = [];
  function show(finding: Finding): void {
    findings.push(finding);
    console.log(describeFinding(finding));
  }
  // A finding says so.
  process.env.NRSAV_NO_WASM_NOTICE = "1";
  inspectInstallation().forEach(show);
  show(gpuFinding(findBinding()));
  show(cudaFinding(findCard()));
  const bindingRuns = await inspectTensorflow(show);
  show(await choiceFinding());
  if (!check) return;

  const lines = [...findings.map(({ remedy, ...rest }) => describeFinding(rest)), ...(await checkedLines(bindingRuns))];
  const block = lines.join("\n").replaceAll(`${homedir()}/`, "~/");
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
