// tfjs-node-gpu from npm, with its own C++ sources compiled against the wheels' TensorFlow.
import { mkdirSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, relative } from "node:path";
import { packagePath } from "../../base/paths";
import { type CommandLine, npmCommand } from "../../base/toolchain";
import { BINDING, bindingIn, LENT, partsOf } from "../../engines/tensorflow/binding";
import { libraryFlags } from "../../kernel/native/compiler";
import { linkedLibraries } from "./libraries";
import type { Stage } from "./staging";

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
export async function fetchBinding({ folder, run }: Stage): Promise<void> {
  const standIns = LENT.packages.map((name) => writeStandIn(folder, name));
  const dependencies = { [BINDING]: VERSION, ...Object.fromEntries(standIns) };
  writeFileSync(join(folder, "package.json"), JSON.stringify({ private: true, dependencies }));
  const quiet = ["--no-audit", "--no-fund", "--loglevel=error"];
  const flags = ["--prefix", folder, "--ignore-scripts", "--no-bin-links", "--no-package-lock", ...quiet];
  await run(`fetch ${BINDING} with npm`, [...npmCommand(), "install", ...flags]);
}

export async function compileBinding({ folder, run }: Stage, compiler: CommandLine): Promise<void> {
  const binding = bindingIn(folder);
  const manifest = join(binding.folder, "package.json");
  const addon: string = createRequire(manifest)("@mapbox/node-pre-gyp").find(manifest);
  mkdirSync(dirname(addon), { recursive: true });

  const tensorflow = join(partsOf(folder).wheels, "tensorflow");
  const libraries = [
    ...["libtensorflow_cc.so.2", "libtensorflow_framework.so.2"].map((name) => join(tensorflow, name)),
    ...linkedLibraries(binding),
  ];
  // The addon loads the CUDA libraries itself, and by an RPATH, which unlike a RUNPATH comes before LD_LIBRARY_PATH.
  // So TensorFlow gets these and never a cluster module's. The paths are relative, since the folder will be renamed.
  const places = new Set(libraries.map((file) => `$ORIGIN/${relative(dirname(addon), dirname(file))}`));
  await run("compile the binding", [
    ...compiler,
    ...["-std=c++17", "-O2", "-w", "-shared", "-fPIC", "-DNODE_GYP_MODULE_NAME=tfjs_binding", "-o", addon],
    ...["-I", join(tensorflow, "include"), "-I", require("node-api-headers").include_dir],
    ...["tfjs_backend.cc", "tfjs_binding.cc"].map((file) => join(binding.folder, "binding", file)),
    ...libraryFlags(compiler),
    `-Wl,--disable-new-dtags,-rpath,${[...places].join(":")}`,
    ...["-Wl,--push-state,--no-as-needed", ...libraries, "-Wl,--pop-state"],
  ]);
}
