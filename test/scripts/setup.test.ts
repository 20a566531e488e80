import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { npmCommand } from "../../dist/base/toolchain";
import { SOURCES } from "../../dist/kernel/native/compiler";
import { execute, root, temporaryFolder } from "../support";

test("a missing Python gets a message that says what to install", async () => {
  const source = `import { main } from "./scripts/process.mjs"; import { findPython } from "./scripts/setup.mjs"; await main(findPython);`;
  const { code, stderr } = await execute(process.execPath, ["--input-type=module", "-e", source], {
    cwd: root,
    env: { PATH: "" },
  });
  expect(code).toBe(1);
  expect(stderr).toMatch(/Python 3.11 or later.*\n.*apt install python3 python3-venv/);
  expect(stderr).not.toMatch(/^\s+at /m);
});

test("npm start refuses an unknown option before any set-up", async () => {
  const { code, stderr } = await execute(process.execPath, ["scripts/start.mjs", "--frehs"], { cwd: root });
  expect([code, stderr]).toEqual([1, expect.stringMatching(/--frehs.*\nThe options are --fresh/)]);
});

test.runIf(process.platform !== "win32")("a Python with no ensurepip will do, if it has pip", async () => {
  const folder = temporaryFolder();
  writeFileSync(join(folder, "ensurepip.py"), "raise ImportError");
  writeFileSync(join(folder, "pip.py"), "");
  const source = `import { findPython } from "./scripts/setup.mjs"; console.log(findPython().hasEnsurepip);`;
  const env = { ...process.env, PYTHONPATH: folder };
  const { stdout, stderr } = await execute(process.execPath, ["--input-type=module", "-e", source], { cwd: root, env });
  expect(stdout, stderr).toBe("false\n");
});

test("an archive holds the kernel's sources and every other file that the installed package reads", async () => {
  const [npm, ...first] = npmCommand();
  const { stdout } = await execute(npm, [...first, "pack", "--dry-run", "--json", "--ignore-scripts"], { cwd: root });
  const [{ files }] = Object.values(JSON.parse(stdout.slice(stdout.search(/^[[{]/m))));
  const needed = [
    ...readdirSync(SOURCES).map((name) => `lib/kernel/source/${name}`),
    ...["lib/kernel/wasm/kernel.wasm", "data/checksums.json", "figures/theory/sketch.checks.json"],
    "jupyter/kernels/nrsav/kernel.json",
  ];
  expect(files.map(({ path }) => path)).toEqual(expect.arrayContaining(needed));
});
