import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { control, showChecks } from "nrsav/kit";
import { expect, test } from "vitest";
import { root, temporaryFolder } from "../support";
import { headless, notebookOf, outputsOf } from "./headless";

async function runCells(...sources) {
  const folder = temporaryFolder();
  const file = join(folder, "cells.ipynb");
  writeFileSync(file, notebookOf(sources));
  return { ...(await headless(["--save", file], folder)), outputs: outputsOf(file) };
}

const kit = JSON.stringify(join(root, "dist", "kit"));

test.each([
  ["a type error", 'const n: number = "text";', /not assignable/],
  [
    "a rejection that comes after the last cell",
    'setTimeout(() => Promise.reject(new Error("late " + 2)), 1500);',
    /late 2/,
  ],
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
