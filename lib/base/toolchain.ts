// The programs that a build needs.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { UsageError } from "./errors";

/** A program, and the arguments that always come first. */
export type CommandLine = [program: string, ...first: string[]];

/** "ccache g++" is two words, but a path may hold spaces. */
const commandLineOf = (text: string): CommandLine =>
  existsSync(text) ? [text] : (text.trim().split(/\s+/) as CommandLine);

/** Nothing if the command does not run. */
export function compilerVersion([program, ...first]: CommandLine): string | undefined {
  const { status, stdout } = spawnSync(program, [...first, "--version"], { encoding: "utf8" });
  return status === 0 ? stdout.split("\n")[0].trim() : undefined;
}

/** Until its developer tools are installed, macOS has only stand-ins for them, and each opens a dialog. */
const hasOnlyStandIns = (): boolean =>
  process.platform === "darwin" && !process.env.CXX && spawnSync("/usr/bin/xcode-select", ["-p"]).status !== 0;

export function findCompiler(): CommandLine {
  const candidates = process.env.CXX?.trim() ? [process.env.CXX] : ["c++", "g++", "clang++"];
  const commands = hasOnlyStandIns() ? [] : candidates.map(commandLineOf);
  const compiler = commands.find((command) => compilerVersion(command) !== undefined);
  if (compiler) return compiler;
  throw new UsageError(
    `No C++17 compiler was found (tried ${candidates.join(", ")}). Install one: \`sudo apt install g++\` (Debian, ` +
      "Ubuntu), `sudo dnf install gcc-c++` (Fedora) or `xcode-select --install` (macOS). CXX names another.",
  );
}

export interface Python {
  program: string;
  version: string;
  /** Otherwise it can make an environment that has. */
  hasPip: boolean;
}

export const pythonNames = (): string[] => (process.env.PYTHON ? [process.env.PYTHON] : ["python3", "python", "py"]);

export function findPython(leastVersion = "3"): Python {
  const check = `assert sys.version_info >= (${leastVersion.split(".")},); print(sys.version.split()[0])`;
  for (const modules of ["pip", "ensurepip, venv"]) {
    for (const program of pythonNames()) {
      const { status, stdout } = spawnSync(program, ["-c", `import sys, ${modules}; ${check}`], { encoding: "utf8" });
      if (status === 0) return { program, version: stdout.trim(), hasPip: modules === "pip" };
    }
  }
  throw new UsageError(
    `No Python ${leastVersion} or later with pip or venv was found (tried ${pythonNames().join(", ")}). Install one: ` +
      "`sudo apt install python3-venv` (Debian, Ubuntu), `sudo dnf install python3` (Fedora) or `brew install python` " +
      "(macOS). PYTHON names another.",
  );
}

/** On Windows `npm` is a batch file, so its script is better: `npx` and `npm run` name it, or it lies beside Node. */
export function npmCommand(): CommandLine {
  const named = process.env.npm_execpath?.replace(/npx-cli\.js$/, "npm-cli.js");
  const beside = join(dirname(process.execPath), "node_modules", "npm", "bin", "npm-cli.js");
  const script = [named, beside].find((path) => path?.endsWith("npm-cli.js") && existsSync(path));
  return script ? [process.execPath, script] : ["npm"];
}
