// Libraries from PyPI. Python only fetches them.
import { join } from "node:path";
import type { Python } from "../../base/toolchain";
import type { Stage } from "./staging";

async function withPip(stage: Stage, { program, hasPip }: Python): Promise<string> {
  if (hasPip) return program;
  const environment = join(stage.scratch, "venv");
  await stage.run("make an environment for pip", [program, "-m", "venv", environment]);
  return join(environment, "bin", "python");
}

export async function installWheels(
  stage: Stage,
  python: Python,
  requirements: string[],
  target: string,
): Promise<void> {
  const flags = [
    ...["--no-deps", "--no-compile", "--no-cache-dir", "--disable-pip-version-check", "--no-warn-script-location"],
    // No Python code of theirs is run, so it does not matter whether there are wheels for the user's Python.
    ...["--only-binary=:all:", "--python-version", "3.11"],
    ...["--target", target],
  ];
  await stage.run(
    "install the wheels with pip",
    [await withPip(stage, python), "-m", "pip", "install", ...flags, ...requirements],
    { PIP_USER: "0", PIP_REQUIRE_VIRTUALENV: "0", PIP_ROOT_USER_ACTION: "ignore" },
  );
}
