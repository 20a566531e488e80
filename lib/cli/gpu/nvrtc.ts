// The set-up of the cuda engine: a folder in the user's cache with NVRTC's two libraries, or with links to them.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, realpathSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { basename, delimiter, join } from "node:path";
import { findPython, pythonNames } from "../../base/toolchain";
import { nvrtcIn } from "../../engines/cuda/nvrtc";
import { installationOf, partsOf } from "../../engines/tensorflow/binding";
import { describeFindings } from "../findings";
import { type Examination, isSound } from "./examine";
import type { Stage } from "./staging";
import { installWheels } from "./wheels";

/** Later ones are four times the size. A card that it does not know gets PTX, which the driver compiles. */
const WHEEL = "nvidia-cuda-nvrtc-cu12==12.5.82";

export const NVRTC_PEAK_BYTES = 2e8;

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

/** One that is found may be too new for the driver, so each is tried, and the wheel comes last. */
export async function installNvrtc(stage: Stage, check: () => Promise<Examination>): Promise<Examination> {
  const placeOf = (path: string): string => join(stage.folder, basename(path));
  for (const paths of findNvrtcs()) {
    console.error(`Found ${paths.at(-1)}.`);
    for (const path of paths) symlinkSync(path, placeOf(path));
    const examination = await check();
    if (isSound(examination)) return examination;
    console.error(describeFindings(examination.findings));
    for (const path of paths) rmSync(placeOf(path));
  }
  console.error(`Fetching ${WHEEL} from PyPI, which is 25 MB…`);
  const wheels = join(stage.scratch, "wheels");
  await installWheels(stage, findPython(), [WHEEL], wheels);
  for (const path of nvrtcIn(join(wheels, "nvidia", "cuda_nvrtc", "lib")) ?? []) renameSync(path, placeOf(path));
  return check();
}
