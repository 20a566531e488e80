// Compiles the kernel once for each instruction set, each into its own addon, so that the linker can never mix them.
// The compiler is called directly, with headers from npm: nothing is downloaded.
import { execFile, spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { isMain, root, SetupError } from "./process.mjs";

const require = createRequire(import.meta.url);
const sources = join(root, "lib", "engines", "native", "kernel");

export const instructionSets = {
  simd128: [],
  ...(process.arch === "x64" && {
    avx2: ["-mavx2", "-mfma"],
    avx512: ["-mavx512f", "-mavx512dq", "-mavx512vl", "-mfma"],
  }),
};

const flags = [
  ...["-std=c++17", "-O3", "-ffp-contract=fast", "-Wall", "-Wextra", "-Wno-psabi"],
  ...["-shared", "-fPIC", "-pthread", "-fvisibility=hidden"],
  ...["-DNAPI_VERSION=8", "-DNAPI_CPP_EXCEPTIONS", "-DNODE_ADDON_API_CPP_EXCEPTIONS_ALL"],
  ...(process.platform === "darwin" ? ["-undefined", "dynamic_lookup"] : []),
];

export function findCompiler() {
  if (process.platform === "win32") throw new SetupError("The native engine does not build on Windows. Use WSL.");
  const candidates = process.env.CXX ? [process.env.CXX] : ["c++", "g++", "clang++"];
  const compiler = candidates.find((name) => spawnSync(name, ["--version"]).status === 0);
  if (compiler) return compiler;
  throw new SetupError(
    `The native engine needs a C++17 compiler, and none was found (tried ${candidates.join(", ")}).\n` +
      "Install one: `sudo apt install g++` (Debian, Ubuntu), `sudo dnf install gcc-c++` (Fedora) or " +
      "`xcode-select --install` (macOS). CXX names another.",
  );
}

/** The compiler's arguments, for an instruction set's own flags or a sanitizer's. */
export function compilerArguments(extra, output) {
  const includes = [require("node-api-headers").include_dir, dirname(require.resolve("node-addon-api"))];
  return [
    ...flags,
    ...includes.flatMap((folder) => ["-isystem", folder]),
    join(sources, "addon.cc"),
    ...extra,
    "-o",
    output,
  ];
}

export async function buildNative() {
  const output = join(root, "build");
  const hash = createHash("sha256").update(JSON.stringify([instructionSets, flags, process.platform, process.arch]));
  for (const file of readdirSync(sources).sort()) hash.update(readFileSync(join(sources, file)));
  const digest = hash.digest("hex");
  const stamp = join(output, "native.stamp");
  const addon = (name) => join(output, `${name}.node`);
  const present = [stamp, ...Object.keys(instructionSets).map(addon)].every(existsSync);
  if (present && readFileSync(stamp, "utf8") === digest) return;

  const compiler = findCompiler();
  console.error(`Building the native engine with ${compiler}…`);
  mkdirSync(output, { recursive: true });
  await Promise.all(
    Object.entries(instructionSets).map(async ([name, extra]) => {
      // A running process may have the old addon mapped, so replace the file and never write into it.
      const partial = `${addon(name)}.${process.pid}`;
      const { stderr } = await promisify(execFile)(compiler, compilerArguments(extra, partial)).catch((error) => {
        throw new SetupError(`${compiler} could not build the native engine (it must support C++17):\n${error.stderr}`);
      });
      process.stderr.write(stderr);
      renameSync(partial, addon(name));
    }),
  );
  writeFileSync(stamp, digest);
}

// As npm's install script, a failure only warns: the optimizers work without the engine.
if (isMain(import.meta.url)) {
  await buildNative().catch((error) => console.error(error instanceof SetupError ? error.message : error));
}
