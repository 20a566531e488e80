// NVRTC, NVIDIA's compiler as a library. `nrsav setup gpu` puts it into the user's cache, or links it there.
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { cachePath } from "../../base/paths";
import { DeviceError } from "./failures";
import { checkedFunctions, koffi, textIn, written } from "./library";

/** A folder of this name is always whole. The number is the layout's version. */
export const nvrtcFolder = (): string => cachePath("nvrtc", "v1");

/** The compiler opens the first by its name, so that must be loaded before it. */
const LIBRARIES = [/^libnvrtc-builtins\.so\.\d+\.\d+$/, /^libnvrtc\.so\.\d+$/];

/** The paths of both libraries, if the folder has them. */
export function nvrtcIn(folder: string): string[] | undefined {
  const names = existsSync(folder) ? readdirSync(folder).sort() : [];
  const paths = LIBRARIES.flatMap((pattern) => names.findLast((name) => pattern.test(name)) ?? []).map((name) =>
    join(folder, name),
  );
  return paths.length === LIBRARIES.length && paths.every(existsSync) ? paths : undefined;
}

const SIGNATURES = {
  nvrtcVersion: "_Out_ int *major, _Out_ int *minor",
  nvrtcGetNumSupportedArchs: "_Out_ int *count",
  nvrtcGetSupportedArchs: "void *capabilities",
  nvrtcCreateProgram:
    "_Out_ void **program, const void *source, const char *name, int headers, void *texts, void *names",
  nvrtcCompileProgram: "void *program, int count, const char **options",
  nvrtcGetProgramLogSize: "void *program, _Out_ size_t *bytes",
  nvrtcGetProgramLog: "void *program, void *log",
  nvrtcGetCUBINSize: "void *program, _Out_ size_t *bytes",
  nvrtcGetCUBIN: "void *program, void *cubin",
  nvrtcGetPTXSize: "void *program, _Out_ size_t *bytes",
  nvrtcGetPTX: "void *program, void *ptx",
  nvrtcDestroyProgram: "void **program",
};

export interface Nvrtc {
  /** Such as 12050 for 12.5. */
  version: number;
  /** The compute capabilities that it has machine code for, such as 75 for 7.5, in ascending order. */
  capabilities: number[];
  /** Machine code if it knows the card, since an older driver refuses newer PTX. For a newer card, PTX. */
  compile(source: string, capability: number, options?: string[]): { image: Buffer; log: string };
}

export function loadNvrtc(folder = nvrtcFolder()): Nvrtc {
  const paths = nvrtcIn(folder);
  if (!paths) throw new DeviceError("NVRTC is not installed. Run `nrsav setup gpu`.");
  const [, library] = paths.map((path) => {
    try {
      return koffi().load(path);
    } catch (error) {
      throw new DeviceError(`NVRTC does not load (${(error as Error).message}). Run \`nrsav setup gpu\` again.`);
    }
  });
  const describe = library.func("const char *nvrtcGetErrorString(int status)");
  const nvrtc = checkedFunctions(
    library,
    SIGNATURES,
    (status, call) => new DeviceError(`NVRTC failed (${describe(status)} in ${call}).`),
  );
  const major = [0];
  const minor = [0];
  nvrtc.nvrtcVersion(major, minor);
  const capabilities = new Int32Array(written(nvrtc.nvrtcGetNumSupportedArchs));
  nvrtc.nvrtcGetSupportedArchs(capabilities);

  function compile(source: string, capability: number, options: string[] = []): { image: Buffer; log: string } {
    const target = capabilities.findLast((known) => known <= capability);
    const program = written<unknown>((out) =>
      nvrtc.nvrtcCreateProgram(out, Buffer.from(`${source}\0`), "nrsav.cu", 0, null, null),
    );
    function fetch(part: "ProgramLog" | "CUBIN" | "PTX"): Buffer {
      const bytes = Buffer.alloc(written((size) => nvrtc[`nvrtcGet${part}Size`](program, size)));
      nvrtc[`nvrtcGet${part}`](program, bytes);
      return bytes;
    }
    // A kernel leaves much of the generated source unused, which is warning 177.
    const all = [
      `--gpu-architecture=${target === capability ? "sm" : "compute"}_${target}`,
      "--std=c++17",
      "--diag-suppress=177",
      ...options,
    ];
    try {
      nvrtc.nvrtcCompileProgram(program, all.length, all);
      return { image: fetch(target === capability ? "CUBIN" : "PTX"), log: textIn(fetch("ProgramLog")) };
    } catch (error) {
      throw new DeviceError(`${(error as Error).message}\n${textIn(fetch("ProgramLog"))}`);
    } finally {
      nvrtc.nvrtcDestroyProgram([program]);
    }
  }

  return { version: 1000 * major[0] + 10 * minor[0], capabilities: [...capabilities], compile };
}
