// The set-up of TensorFlow and CUDA from PyPI, with tfjs-node-gpu built against them, in the user's cache.
import { existsSync, writeFileSync } from "node:fs";
import { StorageError, UsageError } from "../../base/errors";
import { findCompiler } from "../../base/toolchain";
import { visibleGpus } from "../../engines/gpus";
import { BINDING, bindingIn, type Flavour, installationOf, partsOf } from "../../engines/tensorflow/binding";
import { CUDA_12 } from "../../engines/tensorflow/cuda";
import { describeFinding, type Finding } from "../finding";
import { compileBinding, fetchBinding } from "./addon";
import { agreementFinding, agrees, gpuFinding, librariesFinding, tensorflowFinding } from "./findings";
import { type Probe, probe } from "./probe";
import { inGigabytes, makeWhole, type Stage } from "./staging";
import { findPython, installWheels, keepOnlyLibraries, TENSORFLOW_VERSION, WHEELS } from "./wheels";

interface Examination {
  isSound: boolean;
  isGpu: boolean;
  findings: Finding[];
}

const passes = ({ outcome }: Probe): boolean => !("problem" in outcome) && agrees(outcome.errors);

/** A failure of XLA can end the process, which no run could survive. So that is found out now, and noted. */
async function probeWithAndWithoutXla(installation: string, signal?: AbortSignal): Promise<Probe> {
  const binding = bindingIn(installation);
  const first = await probe(binding, { check: true, signal });
  if (passes(first) || signal?.aborted) return first;
  const second = await probe(binding, { check: true, withoutXla: true, signal });
  if (passes(second)) writeFileSync(partsOf(installation).withoutXla, "");
  return second;
}

async function examine(installation: string, signal?: AbortSignal): Promise<Examination> {
  const binding = bindingIn(installation);
  const libraries = librariesFinding(binding);
  const probed = await probeWithAndWithoutXla(installation, signal);
  const running = "problem" in probed.outcome ? undefined : probed.outcome;
  const findings = [
    libraries,
    tensorflowFinding(binding, probed),
    ...(running ? [agreementFinding(running.errors, running.xla)] : []),
  ];
  if (existsSync(partsOf(installation).withoutXla))
    findings.push({ part: "XLA", found: "fails here, and is not used" });
  return {
    isSound: passes(probed) && !libraries.remedy && running?.strays.length === 0,
    isGpu: running?.isGpu === true,
    // Their remedy is this command.
    findings: findings.map(({ remedy, ...rest }) => rest),
  };
}

const describe = ({ findings }: Examination): string => findings.map(describeFinding).join("\n");

function install(flavour: Flavour): Promise<Examination | undefined> {
  const [python, compiler] = [findPython(), findCompiler()];
  const { download, peak, kept } = WHEELS[flavour].bytes;
  const what = `TensorFlow ${TENSORFLOW_VERSION} ${flavour === "cuda" ? `with ${CUDA_12.versions}` : "for the CPU"}`;
  console.error(
    `Installing ${what} in ${installationOf(flavour)}.\nThe download is about ${inGigabytes(download)}. ` +
      `It needs ${inGigabytes(peak)} of disk for now, and keeps ${inGigabytes(kept)}.`,
  );
  return makeWhole(installationOf(flavour), peak, async (stage: Stage) => {
    console.error(`\n[1/4] Fetching ${BINDING} from npm…`);
    await fetchBinding(stage);
    console.error("\n[2/4] Fetching and unpacking the wheels from PyPI…");
    await installWheels(stage, python, WHEELS[flavour].requirements, partsOf(stage.folder).wheels);
    console.error("\n[3/4] Compiling the binding…");
    await compileBinding(stage, compiler);
    keepOnlyLibraries(stage.folder);
    console.error("\n[4/4] Comparing it with the float64 oracle…\n");
    const examination = await examine(stage.folder, stage.signal);
    if (!examination.isSound) throw new StorageError(`The new binding fails its check.\n${describe(examination)}`);
    return examination;
  });
}

async function checkOrInstall(flavour: Flavour): Promise<Examination | undefined> {
  const installation = installationOf(flavour);
  if (!existsSync(installation)) return install(flavour);
  console.error(`Checking what is already in ${installation}…`);
  const examination = await examine(installation);
  if (examination.isSound) return examination;
  console.error(`${describe(examination)}\nIt fails its check, so it is installed again.\n`);
  return install(flavour);
}

function conclude(flavour: Flavour, { isGpu }: Examination): string {
  if (isGpu)
    return "TensorFlow uses the GPU. `--engine tfjs` takes it, and so does a network that the cuda engine cannot hold.";
  if (flavour === "cpu") {
    return existsSync(installationOf("cuda"))
      ? `It is ready, but ${installationOf("cuda")} is used for as long as that is there.`
      : "It is ready. `--engine tfjs` uses it, on the CPU.";
  }
  if (visibleGpus().length === 0) {
    return "It is installed, and only an NVIDIA GPU with its driver is missing. Without one, `--engine tfjs` uses the CPU.";
  }
  process.exitCode = 1;
  return "It is installed, but TensorFlow does not use the GPU. Its reason is above. CUDA 12 needs driver 525 or later.";
}

export async function setUpTensorflow(flavour: Flavour): Promise<void> {
  if (process.arch !== "x64") throw new UsageError("TensorFlow's binding can be set up only on x86-64.");
  if (flavour === "cuda") console.log(describeFinding(gpuFinding({ folder: installationOf(flavour), cuda: CUDA_12 })));
  const examination = await checkOrInstall(flavour);
  if (examination) console.log(`${describe(examination)}\n\n${conclude(flavour, examination)}`);
}
