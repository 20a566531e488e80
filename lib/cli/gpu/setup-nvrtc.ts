// The set-up of the cuda engine: a folder in the user's cache with NVRTC's two libraries, or with links to them.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, realpathSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { basename, delimiter, join } from "node:path";
import { StorageError } from "../../base/errors";
import { nvrtcFolder, nvrtcIn } from "../../engines/cuda/nvrtc";
import { visibleGpus } from "../../engines/gpus";
import { installationOf, partsOf } from "../../engines/tensorflow/binding";
import { describeFinding } from "../finding";
import { type CudaCheck, checkCuda } from "./cuda-check";
import { gpuFinding } from "./findings";
import { makeWhole, type Stage } from "./staging";
import { findPython, installWheels, NVRTC_WHEEL, pythonNames } from "./wheels";

/** NVIDIA's wheels, which PyTorch and JAX bring along, each have a folder in one package. */
function foldersOfWheels(): string[] {
  const listed = pythonNames().map((python) =>
    spawnSync(python, ["-c", "import nvidia; print(*nvidia.__path__, sep='\\n')"], { encoding: "utf8" }),
  );
  const packages = [
    ...listed.flatMap(({ stdout }) => stdout?.split("\n") ?? []),
    partsOf(installationOf("cuda")).nvidia,
  ];
  return packages.filter(existsSync).flatMap((folder) => readdirSync(folder).map((name) => join(folder, name, "lib")));
}

/** Every NVRTC on this machine, as the paths of its libraries. */
function findNvrtcs(): string[][] {
  const { CUDA_HOME, CUDA_PATH, CONDA_PREFIX, LD_LIBRARY_PATH = "" } = process.env;
  const toolkits = [CUDA_HOME, CUDA_PATH, CONDA_PREFIX, "/usr/local/cuda"].flatMap((home) =>
    home ? [join(home, "lib64"), join(home, "lib")] : [],
  );
  const folders = [...LD_LIBRARY_PATH.split(delimiter), ...toolkits, ...foldersOfWheels()].filter(existsSync);
  return [...new Set(folders.map((folder) => realpathSync(folder)))]
    .map(nvrtcIn)
    .filter((paths) => paths !== undefined);
}

async function fetchNvrtc(stage: Stage): Promise<void> {
  console.error(`Fetching ${NVRTC_WHEEL.requirement} from PyPI, which is 25 MB…`);
  const wheels = join(stage.scratch, "wheels");
  await installWheels(stage, findPython(), [NVRTC_WHEEL.requirement], wheels);
  for (const path of nvrtcIn(join(wheels, "nvidia", "cuda_nvrtc", "lib")) ?? []) {
    renameSync(path, join(stage.folder, basename(path)));
  }
}

const describe = ({ findings }: CudaCheck): string => findings.map(describeFinding).join("\n");

const isSound = ({ outcome }: CudaCheck): boolean => outcome === "agrees" || outcome === "no card";

/** One that is found may be too new for the driver, so each is tried, and the wheel comes last. */
async function install(stage: Stage): Promise<CudaCheck> {
  for (const paths of findNvrtcs()) {
    console.error(`Checking ${paths.at(-1)}…`);
    for (const path of paths) symlinkSync(path, join(stage.folder, basename(path)));
    const check = await checkCuda(stage.folder, stage.signal);
    if (isSound(check)) return check;
    console.error(describe(check));
    for (const path of paths) rmSync(join(stage.folder, basename(path)));
  }
  await fetchNvrtc(stage);
  console.error("Checking it…");
  const check = await checkCuda(stage.folder, stage.signal);
  if (isSound(check)) return check;
  throw new StorageError(`The cuda engine fails its check.\n${describe(check)}`);
}

async function checkOrInstall(): Promise<CudaCheck | undefined> {
  const folder = nvrtcFolder();
  if (nvrtcIn(folder)) {
    console.error(`Checking what is already in ${folder}…`);
    const check = await checkCuda(folder);
    if (isSound(check)) return check;
    console.error(`${describe(check)}\nIt fails its check, so it is installed again.\n`);
    // Otherwise the automatic choice would go on taking it.
    if (check.outcome === "disagrees") rmSync(folder, { recursive: true });
  }
  return makeWhole(folder, NVRTC_WHEEL.peakBytes, install);
}

function conclude({ outcome }: CudaCheck): string {
  if (outcome === "agrees")
    return "The GPU is ready. `--engine gpu` uses it, and so does the automatic choice for a large network.";
  if (visibleGpus().length === 0)
    return "NVRTC is installed. Run this again where there is a GPU, to check the engine on it.";
  process.exitCode = 1;
  return "NVRTC is installed, but the GPU cannot be used. The reason is above.";
}

export async function setUpNvrtc(): Promise<void> {
  console.log(describeFinding(gpuFinding()));
  const check = await checkOrInstall();
  if (check) console.log(`${describe(check)}\n\n${conclude(check)}`);
}
