// The set-up of NVIDIA's libraries for the cuda engine: a folder in the user's cache with links to them.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, realpathSync, rmSync, symlinkSync } from "node:fs";
import { basename, delimiter, join, relative } from "node:path";
import { findPython, pythonNames } from "../../base/toolchain";
import { solverIn, solverLinkIn } from "../../engines/cuda/cublas";
import { nvrtcIn } from "../../engines/cuda/nvrtc";
import { installationOf, partsOf } from "../../engines/tensorflow/binding";
import { describeFindings } from "../findings";
import { type Examination, isSound } from "./examine";
import type { Stage } from "./staging";
import { cudaWheel, installWheels } from "./wheels";

export interface Libraries {
  /** Their paths, if the folder has them. */
  findIn(folder: string): string[] | undefined;
  linkIn(folder: string, path: string): string;
  wheels: string[];
  megabytes: Record<"download" | "peak", number>;
}

export const NVRTC: Libraries = {
  findIn: nvrtcIn,
  linkIn: (folder, path) => join(folder, basename(path)),
  wheels: [cudaWheel("cuda-nvrtc")],
  megabytes: { download: 25, peak: 200 },
};

export const CUBLAS: Libraries = {
  findIn: solverIn,
  linkIn: solverLinkIn,
  wheels: (["cusolver", "cublas", "cusparse", "nvjitlink"] as const).map(cudaWheel),
  megabytes: { download: 730, peak: 2000 },
};

/** NVIDIA's wheels each have a folder in one package. */
const foldersOfWheels = (packages: string[]): string[] =>
  packages.filter(existsSync).flatMap((folder) => readdirSync(folder).map((name) => join(folder, name, "lib")));

/** Those of toolkits, and of the wheels that PyTorch, JAX and TensorFlow bring along. */
function foldersOnThisMachine(): string[] {
  const { CUDA_HOME, CUDA_PATH, CONDA_PREFIX, LD_LIBRARY_PATH = "" } = process.env;
  const toolkits = [CUDA_HOME, CUDA_PATH, CONDA_PREFIX, "/usr/local/cuda"].flatMap((home) =>
    home ? [join(home, "lib64"), join(home, "lib")] : [],
  );
  const packages = pythonNames()
    .map((python) =>
      spawnSync(python, ["-c", "import nvidia; print(*nvidia.__path__, sep='\\n')"], { encoding: "utf8" }),
    )
    .flatMap(({ stdout }) => stdout?.split("\n") ?? []);
  const wheels = foldersOfWheels([...packages, partsOf(installationOf("cuda")).nvidia]);
  const folders = [...LD_LIBRARY_PATH.split(delimiter), ...toolkits, ...wheels].filter(existsSync);
  return [...new Set(folders.map((folder) => realpathSync(folder)))];
}

/** Those that are found may be too new for the driver, so each is tried, and the wheels come last. */
export async function installLibraries(
  { findIn, linkIn, wheels, megabytes }: Libraries,
  stage: Stage,
  check: () => Promise<Examination>,
): Promise<Examination> {
  const foundIn = (folders: string[]): string[][] =>
    folders
      .filter(existsSync)
      .map(findIn)
      .filter((paths) => paths !== undefined);
  for (const paths of foundIn(foldersOnThisMachine())) {
    console.error(`Found ${paths.at(-1)}.`);
    for (const path of paths) symlinkSync(path, linkIn(stage.folder, path));
    const examination = await check();
    if (isSound(examination)) return examination;
    console.error(describeFindings(examination.findings));
    for (const path of paths) rmSync(linkIn(stage.folder, path));
  }
  console.error(`Fetching ${wheels.join(", ")} from PyPI, which is ${megabytes.download} MB…`);
  const target = join(stage.folder, "wheels");
  await installWheels(stage, findPython(), wheels, target);
  // The links are relative, since the folder will be renamed.
  for (const path of foundIn(foldersOfWheels([join(target, "nvidia")])).flat())
    symlinkSync(relative(stage.folder, path), linkIn(stage.folder, path));
  return check();
}
