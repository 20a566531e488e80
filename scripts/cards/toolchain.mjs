// XLA's compiler for NVIDIA's cards, from TensorFlow's CUDA wheel, in build/cards. No other CUDA library is needed.
import { execFile } from "node:child_process";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { fromPackage, root, run, SetupError } from "../process.mjs";
import { unlessDone } from "../setup.mjs";

export const INSTALLATION = join(root, "build", "cards");
const PROGRAM = join(INSTALLATION, "compile");
const SOURCE = join("scripts", "cards", "compile.cc");

export async function setUpCompiler() {
  const { findPython, installWheels, WHEELS } = fromPackage("cli/gpu/wheels");
  if (!existsSync(INSTALLATION)) {
    const needed = WHEELS.cuda.requirements.filter((name) => /^tensorflow|nvcc/.test(name));
    const { makeWhole } = fromPackage("cli/gpu/staging");
    await makeWhole(INSTALLATION, 3e9, (stage) => installWheels(stage, findPython(), needed));
    if (!existsSync(INSTALLATION)) throw new SetupError("The compiler was not installed.");
  }
  const tensorflow = join(INSTALLATION, "wheels", "tensorflow");
  const [compiler, ...first] = fromPackage("base/toolchain").findCompiler();
  await unlessDone(join(INSTALLATION, ".nrsav-stamp"), [SOURCE], () =>
    run(compiler, [
      ...[...first, "-std=c++17", "-w", "-DNDEBUG", "-I", join(tensorflow, "include"), SOURCE, "-o", PROGRAM],
      // The compiler registers itself as its library loads.
      `-Wl,--no-as-needed,-rpath,${tensorflow}`,
      ...["cc", "framework"].map((part) => join(tensorflow, `libtensorflow_${part}.so.2`)),
    ]),
  );
}

/** Runs a program that uses XLA. `read` gets what it printed, and a way to the dumped file with a given ending. */
export async function withDump([program, ...args], env, read) {
  const folder = mkdtempSync(join(tmpdir(), "nrsav-dump-"));
  try {
    const XLA_FLAGS = `${env.XLA_FLAGS ?? ""} --xla_dump_to="${folder}"`.trim();
    const { stdout } = await promisify(execFile)(program, args, { env: { ...process.env, ...env, XLA_FLAGS } });
    function fileOf(ending) {
      const names = readdirSync(folder).filter((name) => name.endsWith(ending));
      if (names.length !== 1) throw new SetupError(`XLA dumped ${names.length} files that end in ${ending}.`);
      return join(folder, names[0]);
    }
    return await read(fileOf, stdout);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

export const compileFor = (card, moduleFile, XLA_FLAGS) =>
  withDump([PROGRAM, card, moduleFile], { XLA_FLAGS }, (fileOf) => {
    const [ptx, steps, memory] = [".ptx", ".thunk_sequence.txt", "-memory-usage-report.txt"].map((ending) =>
      readFileSync(fileOf(ending), "utf8"),
    );
    return {
      // A command buffer only groups others.
      kernels: steps.match(/^\s*k(?!CommandBuffer)[A-Z]/gm).length,
      bytes: Number(/Total bytes used: (\d+)/.exec(memory)[1]),
      hasTf32: /\.tf32\b/.test(ptx),
      hasAtomics: /^\s*(@\S+\s+)?(atom|red)\./m.test(ptx),
    };
  });
