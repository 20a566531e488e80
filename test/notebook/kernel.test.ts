import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { control, showChecks } from "nrsav/kit";
import { expect, test } from "vitest";
import { root, temporaryFolder } from "../support";
import { headless, notebookOf, outputsOf } from "./headless";

async function runCellsWith(variables, ...sources) {
  const folder = temporaryFolder();
  const file = join(folder, "cells.ipynb");
  writeFileSync(file, notebookOf(sources));
  return { ...(await headless(["--save", file], folder, "auto", variables)), outputs: outputsOf(file) };
}

const runCells = (...sources) => runCellsWith({}, ...sources);

const kit = JSON.stringify(join(root, "dist", "kit"));

test.each([
  ["a throw", 'throw new Error("thrown " + "here");', /thrown here/],
  ["a type error", 'const n: number = "text";', /not assignable/],
  ["a rejection that nobody awaits", 'void Promise.reject(new Error("stray " + 1));', /stray 1/],
  ["one that comes after the last cell", 'setTimeout(() => Promise.reject(new Error("late " + 2)), 1500);', /late 2/],
])("%s fails a headless run with its message", async (_name, source, message) => {
  expect(await runCells('console.log("first");', source)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(message),
  });
});

test("a failed run leaves no old result, and gives the measured value with no trace", async () => {
  const folder = temporaryFolder();
  const [file, notebook] = [
    join(folder, "cells.ipynb"),
    JSON.parse(notebookOf([`import { check, showChecks } from ${kit}; showChecks([check("c", 2.5, 1)]);`, "1"])),
  ];
  for (const cell of notebook.cells) cell.outputs = [{ output_type: "stream", name: "stdout", text: "holds" }];
  writeFileSync(file, JSON.stringify(notebook));
  const { stderr } = await headless(["--save", file], folder);
  expect(stderr).toMatch(/cells.ipynb failed in cell 1.\nFailed: c \(measured 2.5, which must be at most 1\)\n$/);
  expect(JSON.stringify(outputsOf(file))).toMatch(/^(?!.*holds).*FAILED/);
});

test("a control that does not break fails its cell", () => {
  expect(() => showChecks([control("c1", 0, 1)])).toThrow(/Failed: c1/);
});

// One kernel serves all three, since it takes seconds to start.
test("a kernel whose sockets bind late runs cells that use earlier variables and print thousands of lines", async () => {
  const lateBind = JSON.stringify(join(root, "test", "notebook", "late-bind.cjs"));
  const { code, stderr, outputs } = await runCellsWith(
    { UV_THREADPOOL_SIZE: "1", NODE_OPTIONS: `--require ${lateBind}` },
    "const seed = 3; const pair = { a: 4 };",
    "const { a: b } = pair; console.log({ seed, b });",
    "for (let k = 0; k < 3000; k++) console.log(k);",
  );
  expect(code, stderr).toBe(0);
  const lines = outputs
    .flatMap(({ text }) => text)
    .join("")
    .trimEnd()
    .split("\n");
  expect(lines).toEqual(["{ seed: 3, b: 4 }", ...Array.from({ length: 3000 }, (_, k) => String(k))]);
});
