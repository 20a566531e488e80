// What is installed, and how to fix what is not.
import { spawnSync } from "node:child_process";
import { cpus } from "node:os";
import { usableCores } from "../base/cores";
import { compilerVersion, findCompiler } from "../base/toolchain";
import { availableInstructionSets, whyNoNativeEngine } from "../kernel/native/addon";
import { VERSION } from "../runs/environment";
import { type Finding, finding } from "./finding";

function compilerFinding(): Finding {
  const part = "C++ compiler";
  try {
    return { part, found: compilerVersion(findCompiler()) ?? "" };
  } catch (error) {
    return finding(part, undefined, (error as Error).message);
  }
}

function nativeFinding(): Finding {
  const part = "native engine";
  const sets = availableInstructionSets();
  if (sets.length > 0) return { part, found: sets.join(", ") };
  return { part, found: "not built, so the kernel runs on WebAssembly", details: whyNoNativeEngine()?.split("\n") };
}

const PYTHON_PROBE = [
  "import sys, venv",
  "from importlib.util import find_spec",
  "assert sys.version_info >= (3, 11) and (find_spec('ensurepip') or find_spec('pip'))",
  "print(sys.version.split()[0])",
].join("; ");

function pythonFinding(): Finding {
  const candidates = process.env.PYTHON ? [process.env.PYTHON] : ["python3", "python", "py"];
  const answers = candidates.map((name) => spawnSync(name, ["-c", PYTHON_PROBE], { encoding: "utf8" }));
  return finding(
    "Python",
    answers.find(({ status }) => status === 0)?.stdout.trim(),
    "The notebooks need Python 3.11 or later with pip or venv: `sudo apt install python3 python3-venv` or `brew install python`.",
  );
}

export const inspectInstallation = (): Finding[] => [
  { part: "nrsav", found: `${VERSION}, with Node ${process.versions.node} on ${process.platform}-${process.arch}` },
  { part: "processor", found: `${cpus()[0]?.model.trim() ?? "unknown"}, ${usableCores()} usable cores` },
  compilerFinding(),
  nativeFinding(),
  pythonFinding(),
];
