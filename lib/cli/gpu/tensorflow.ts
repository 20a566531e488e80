// TensorFlow and CUDA from PyPI, and tfjs-node-gpu from npm, with its own C++ sources compiled against them.
import { mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, relative } from "node:path";
import { packagePath } from "../../base/paths";
import { type CommandLine, findCompiler, findPython, npmCommand } from "../../base/toolchain";
import { BINDING, type Flavour, LENT, partsOf } from "../../engines/tensorflow/binding";
import { libraryFlags } from "../../kernel/native/compiler";
import { inGigabytes, type Stage } from "./staging";
import { CUDA_WHEELS, type CudaWheel, cudaWheel, installWheels } from "./wheels";

const TENSORFLOW_VERSION = "2.20.0";

interface Wheels {
  requirements: string[];
  /** `peak` is while both the archives and their contents are on the disk. */
  bytes: Record<"download" | "peak" | "kept", number>;
}

export const WHEELS: Record<Flavour, Wheels> = {
  cuda: {
    requirements: [`tensorflow==${TENSORFLOW_VERSION}`, ...(Object.keys(CUDA_WHEELS) as CudaWheel[]).map(cudaWheel)],
    bytes: { download: 2.5e9, peak: 7.5e9, kept: 4.1e9 },
  },
  cpu: { requirements: [`tensorflow-cpu==${TENSORFLOW_VERSION}`], bytes: { download: 2.6e8, peak: 1.6e9, kept: 8e8 } },
};

const CUDNN_PARTS = ["graph", "ops", "cnn", "adv", "heuristic", "engines_precompiled", "engines_runtime_compiled"];

/** All that TensorFlow opens, directly or through another, each after those that it needs. */
const CUDA_LIBRARIES = [
  "nvjitlink/lib/libnvJitLink.so.12",
  "cublas/lib/libcublasLt.so.12",
  "cuda_nvrtc/lib/libnvrtc-builtins.so.12.5",
  "cuda_nvrtc/lib/libnvrtc.so.12",
  ...CUDNN_PARTS.map((part) => `cudnn/lib/libcudnn_${part}.so.9`),
  "cuda_runtime/lib/libcudart.so.12",
  "cublas/lib/libcublas.so.12",
  "cudnn/lib/libcudnn.so.9",
  "cufft/lib/libcufft.so.11",
  "curand/lib/libcurand.so.10",
  "cusolver/lib/libcusolver.so.11",
  "cusparse/lib/libcusparse.so.12",
];

/** The binding must match our TensorFlow.js. */
const VERSION: string = require(packagePath("package.json")).dependencies["@tensorflow/tfjs"];

/** A package that hands out the copy of whichever nrsav loads the binding. Returns its dependency entry. */
function writeStandIn(installation: string, name: string): [string, string] {
  const place = join("lent", name);
  const folder = join(installation, place);
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "package.json"), JSON.stringify({ name, version: VERSION }));
  writeFileSync(join(folder, "index.js"), `module.exports = globalThis[Symbol.for("${LENT.symbol}")]("${name}");\n`);
  return [name, `file:${place}`];
}

/** Its install script, which would download an older TensorFlow, is not run. */
async function fetchBinding({ folder, run }: Stage): Promise<void> {
  const standIns = LENT.packages.map((name) => writeStandIn(folder, name));
  const dependencies = { [BINDING]: VERSION, ...Object.fromEntries(standIns) };
  writeFileSync(join(folder, "package.json"), JSON.stringify({ private: true, dependencies }));
  const quiet = ["--no-audit", "--no-fund", "--loglevel=error"];
  const flags = ["--prefix", folder, "--ignore-scripts", "--no-bin-links", "--no-package-lock", ...quiet];
  await run(`fetch ${BINDING} with npm`, [...npmCommand(), "install", ...flags]);
}

async function compileBinding({ folder, run }: Stage, compiler: CommandLine, flavour: Flavour): Promise<void> {
  const { binding, wheels, nvidia } = partsOf(folder);
  const manifest = join(binding, "package.json");
  const addon: string = createRequire(manifest)("@mapbox/node-pre-gyp").find(manifest);
  mkdirSync(dirname(addon), { recursive: true });

  const tensorflow = join(wheels, "tensorflow");
  const libraries = [
    ...["libtensorflow_cc.so.2", "libtensorflow_framework.so.2"].map((name) => join(tensorflow, name)),
    ...(flavour === "cuda" ? CUDA_LIBRARIES.map((file) => join(nvidia, file)) : []),
  ];
  // The addon loads the CUDA libraries itself, and by an RPATH, which unlike a RUNPATH comes before LD_LIBRARY_PATH.
  // So TensorFlow gets these and never a cluster module's. The paths are relative, since the folder will be renamed.
  const places = new Set(libraries.map((file) => `$ORIGIN/${relative(dirname(addon), dirname(file))}`));
  await run("compile the binding", [
    ...compiler,
    ...["-std=c++17", "-O2", "-w", "-shared", "-fPIC", "-DNODE_GYP_MODULE_NAME=tfjs_binding", "-o", addon],
    ...["-I", join(tensorflow, "include"), "-I", require("node-api-headers").include_dir],
    ...["tfjs_backend.cc", "tfjs_binding.cc"].map((file) => join(binding, "binding", file)),
    ...libraryFlags(compiler),
    `-Wl,--disable-new-dtags,-rpath,${[...places].join(":")}`,
    ...["-Wl,--push-state,--no-as-needed", ...libraries, "-Wl,--pop-state"],
  ]);
  // From now on, the headers and the Python package only fill a quota.
  for (const name of readdirSync(tensorflow)) {
    if (!/^libtensorflow|^THIRD_PARTY/.test(name)) rmSync(join(tensorflow, name), { recursive: true });
  }
}

export async function installTensorflow(stage: Stage, flavour: Flavour): Promise<void> {
  const python = findPython();
  const compiler = findCompiler();
  const { requirements, bytes } = WHEELS[flavour];
  console.error(
    `This is TensorFlow ${TENSORFLOW_VERSION} ${flavour === "cuda" ? "with CUDA 12.5 and cuDNN 9.3" : "for the CPU"}. ` +
      `The download is about ${inGigabytes(bytes.download)}. ` +
      `It needs ${inGigabytes(bytes.peak)} of disk for now, and keeps ${inGigabytes(bytes.kept)}.`,
  );
  console.error(`\n[1/3] Fetching ${BINDING} from npm…`);
  await fetchBinding(stage);
  console.error("\n[2/3] Fetching and unpacking the wheels from PyPI…");
  await installWheels(stage, python, requirements, partsOf(stage.folder).wheels);
  console.error("\n[3/3] Compiling the binding…");
  await compileBinding(stage, compiler, flavour);
}
