// How the kernel is compiled: by calling the compiler directly, with headers from npm. Nothing is downloaded.
import { spawnSync } from "node:child_process";
import { dirname, isAbsolute, join } from "node:path";
import { systemFile } from "../../base/cores";
import { UsageError } from "../../base/errors";
import { packagePath } from "../../base/paths";
import type { CommandLine } from "../../base/toolchain";

export const SOURCES = packagePath("lib", "kernel", "source");

/** What each needs of a processor. Each is an addon of its own, so that the linker never mixes them. simd128 is SSE2 or NEON. */
const FEATURES = { avx512: ["avx512f", "avx512dq", "avx512vl", "fma"], avx2: ["avx2", "fma"], simd128: [] };
export type InstructionSet = keyof typeof FEATURES;

/** Those of this architecture, fastest first. */
export const INSTRUCTION_SETS: InstructionSet[] = process.arch === "x64" ? ["avx512", "avx2", "simd128"] : ["simd128"];

function listedFeatures(): string {
  if (process.platform !== "darwin") return systemFile("/proc/cpuinfo");
  return spawnSync("/usr/sbin/sysctl", ["machdep.cpu"], { encoding: "utf8" }).stdout ?? "";
}

let features: Set<string> | undefined;

/** Those that this processor runs, fastest first. */
export function supportedSets(): InstructionSet[] {
  features ??= new Set(listedFeatures().toLowerCase().split(/\s+/));
  return INSTRUCTION_SETS.filter((set) => FEATURES[set].every((feature) => features?.has(feature)));
}

const COMMON_FLAGS = [
  ...["-std=c++17", "-O3", "-ffp-contract=fast", "-Wall", "-Wextra", "-Wno-psabi"],
  ...["-shared", "-fPIC", "-pthread", "-fvisibility=hidden"],
  ...["-DNAPI_VERSION=8", "-DNAPI_CPP_EXCEPTIONS", "-DNODE_ADDON_API_CPP_EXCEPTIONS_ALL"],
  ...(process.platform === "darwin" ? ["-undefined", "dynamic_lookup"] : []),
];

/** Conda and cluster modules put an older libstdc++ on LD_LIBRARY_PATH, so an addon carries its own, unexported. */
const OWN_LIBRARY_FLAGS = ["-static-libstdc++", "-Wl,--exclude-libs,ALL"];

/** A change to any of these asks for a new build. */
export const ALL_FLAGS = [FEATURES, COMMON_FLAGS, OWN_LIBRARY_FLAGS];

/** Fedora and its kin package the static library apart, and macOS has none. */
export function libraryFlags([program, ...first]: CommandLine): string[] {
  if (process.platform !== "linux") return [];
  const { stdout } = spawnSync(program, [...first, "-print-file-name=libstdc++.a"], { encoding: "utf8" });
  return isAbsolute(stdout ?? "") ? OWN_LIBRARY_FLAGS : [];
}

export function compilerArguments(set: InstructionSet, extra: string[], output: string): string[] {
  const includes: string[] = [require("node-api-headers").include_dir, dirname(require.resolve("node-addon-api"))];
  return [
    ...COMMON_FLAGS,
    ...includes.flatMap((folder) => ["-isystem", folder]),
    join(SOURCES, "addon.cc"),
    ...FEATURES[set].map((feature) => `-m${feature}`),
    ...extra,
    "-o",
    output,
  ];
}

/** The error's first line has the gist. */
export function compile(compiler: CommandLine, set: InstructionSet, output: string): void {
  const [program, ...first] = compiler;
  const args = [...first, ...compilerArguments(set, libraryFlags(compiler), output)];
  const { status, signal, stderr } = spawnSync(program, args, { encoding: "utf8", maxBuffer: 2 ** 28 });
  if (status === 0) return;
  const lines = stderr?.split("\n").filter(Boolean) ?? [];
  const gist = signal ? `stopped by ${signal}` : (lines.find((line) => /error/i.test(line)) ?? lines[0]);
  const cause = `${compiler.join(" ")} could not build the native engine, which needs C++17 (${gist ?? "it printed nothing"}).`;
  throw new UsageError([cause, ...lines.slice(0, 20)].join("\n"));
}
