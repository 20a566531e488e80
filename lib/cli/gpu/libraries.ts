// The CUDA libraries of a binding: where they are, and whether they load.
import { spawnSync } from "node:child_process";
import { readFileSync, realpathSync } from "node:fs";
import { basename, join } from "node:path";
import { type FoundBinding, partsOf } from "../../engines/tensorflow/binding";

export interface Library {
  name: string;
  /** A bare name, if the system's loader is to find it. */
  file: string;
}

export function cudaLibraries({ installation, cuda }: FoundBinding): Library[] {
  return Object.entries(cuda?.libraries ?? {}).map(([name, version]) => {
    const file = `lib${name}.so.${version}`;
    const wheel = name === "cudart" ? "cuda_runtime" : name;
    return { name, file: installation ? join(partsOf(installation).nvidia, wheel, "lib", file) : file };
  });
}

const CUDNN_PARTS = ["graph", "ops", "cnn", "adv", "heuristic", "engines_precompiled", "engines_runtime_compiled"];

/**
 * What the others open, each after those that it needs. They would look on LD_LIBRARY_PATH first, where a cluster's
 * module may have another version, unless a library of that name is loaded already.
 */
const supportingLibraries = (installation: string): string[] =>
  [
    "nvjitlink/lib/libnvJitLink.so.12",
    "cublas/lib/libcublasLt.so.12",
    "cuda_nvrtc/lib/libnvrtc-builtins.so.12.5",
    "cuda_nvrtc/lib/libnvrtc.so.12",
    ...CUDNN_PARTS.map((part) => `cudnn/lib/libcudnn_${part}.so.9`),
  ].map((file) => join(partsOf(installation).nvidia, file));

/** The files that an installation's addon is linked with, so that it gets these and no others of their names. */
export const linkedLibraries = (binding: FoundBinding): string[] =>
  binding.installation && binding.cuda
    ? [...supportingLibraries(binding.installation), ...cudaLibraries(binding).map(({ file }) => file)]
    : [];

/** The names of those that this process, which has loaded the binding, lacks or has from elsewhere. */
export function strayLibraries(binding: FoundBinding): string[] {
  const linked = linkedLibraries(binding);
  const mapped = linked.length > 0 ? readFileSync("/proc/self/maps", "utf8") : "";
  return linked.filter((file) => !mapped.includes(realpathSync(file))).map((file) => basename(file));
}

/** Node loads any library, and only then objects that it is not an addon. RTLD_NODELETE keeps it for the next. */
const LOAD_EACH = `
  const problemOf = (file) => {
    try { process.dlopen({ exports: {} }, file, require("node:os").constants.dlopen.RTLD_LAZY | 0x1000); } catch (error) {
      if (!/did not self-register/.test(error.message)) return error.message;
    }
    return "";
  };
  console.log(JSON.stringify(process.argv.slice(1).map(problemOf)));`;

/** Those that do not load, with the loader's reason. They are tried in another process, since one may crash it. */
export function failingLibraries(binding: FoundBinding): (Library & { problem: string })[] {
  const libraries = cudaLibraries(binding);
  const first = binding.installation ? supportingLibraries(binding.installation) : [];
  const files = [...first, ...libraries.map(({ file }) => file)];
  const { status, signal, stdout } = spawnSync(process.execPath, ["-e", LOAD_EACH, ...files], { encoding: "utf8" });
  const problems: string[] =
    status === 0 ? JSON.parse(stdout) : files.map(() => `loading the libraries crashed (${signal ?? status})`);
  return libraries
    .map((library, k) => ({ ...library, problem: problems[first.length + k] }))
    .filter(({ problem }) => problem);
}
