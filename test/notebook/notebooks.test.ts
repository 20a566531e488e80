import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { EXECUTE, notebooks, setUpJupyter } from "../../scripts/jupyter.mjs";
import { execute, root, temporaryFolder } from "../support";

const { python, env } = await setUpJupyter();

const headless = (args, out) =>
  execute(python, [EXECUTE, ...args], {
    cwd: root,
    env: { ...env, NRSAV_SMALL: "1", NRSAV_FRESH: "0", NRSAV_OUT: out },
  });

const committedFiles = () =>
  ["notebooks", "figures", "data"].flatMap((folder) =>
    readdirSync(join(root, folder), { recursive: true }).map((name) => [
      name,
      statSync(join(root, folder, name)).mtimeMs,
    ]),
  );

const outputsOf = (file) => JSON.parse(readFileSync(file, "utf8")).cells.flatMap(({ outputs }) => outputs ?? []);

test.each(notebooks())("%s runs at a small size, and leaves the committed files alone", async (notebook) => {
  const [out, before] = [temporaryFolder(), committedFiles()];
  const { code, stderr } = await headless([notebook], out);
  expect(code, stderr).toBe(0);
  const written = readdirSync(join(out, "figures"));
  expect(written.filter((name) => name.endsWith(".svg")).length).toBeGreaterThan(1);
  expect(readdirSync(join(root, "figures"))).toEqual(expect.arrayContaining(written));
  expect(committedFiles()).toEqual(before);
});

test.each(notebooks())("%s is committed with figures that are interactive and also pictures", (notebook) => {
  const outputs = outputsOf(join(root, notebook));
  const figures = outputs.filter(({ data }) => data?.["application/vnd.plotly.v1+json"] && data["image/png"]);
  expect(figures.length).toBeGreaterThan(1);
  expect(outputs.filter((output) => output.output_type === "error" || output.name === "stderr")).toEqual([]);
});

test.each([
  ["3-burgers", 1, 10],
  ["4-beyond", 0, 10],
  ["5-your-problem", 0, 2],
])("the committed %s read its long runs from data/, except for %i live", (name, live, least) => {
  const text = JSON.stringify(outputsOf(join(root, "notebooks", `${name}.ipynb`)));
  const used = [...text.matchAll(/From the record (\S+)/g)].map(([, file]) => file.replace(/^data\//, ""));
  expect(used.length).toBeGreaterThan(least);
  expect(used.filter((file) => !existsSync(join(root, "data", file)))).toEqual([]);
  expect([...text.matchAll(/(Computed|Resumed) just now/g)]).toHaveLength(live);
});

async function runCells(...sources) {
  const folder = temporaryFolder();
  const file = join(folder, "cells.ipynb");
  const cells = sources.map((source, k) => ({
    cell_type: "code",
    id: `c${k}`,
    metadata: {},
    execution_count: null,
    outputs: [],
    source,
  }));
  writeFileSync(file, JSON.stringify({ cells, metadata: {}, nbformat: 4, nbformat_minor: 5 }));
  return { ...(await headless(["--save", file], folder)), outputs: outputsOf(file) };
}

const kit = JSON.stringify(join(root, "dist", "kit"));

test.each([
  ["a throw", 'throw new Error("thrown " + "here");', /thrown here/],
  ["a type error", 'const n: number = "text";', /not assignable/],
  ["a rejection that nobody awaits", 'void Promise.reject(new Error("stray " + 1));', /stray 1/],
  ["one that comes after the last cell", 'setTimeout(() => Promise.reject(new Error("late " + 2)), 1500);', /late 2/],
  [
    "a failed check",
    `import { check, showChecks } from ${kit}; showChecks([check("too " + "big", 2, 1)]);`,
    /Failed: too big/,
  ],
  [
    "a control that does not break",
    `import { control, showChecks } from ${kit}; showChecks([control("c" + 1, 0, 1)]);`,
    /Failed: c1/,
  ],
])("%s fails a headless run with its message, and the notebook is not rewritten", async (_name, source, message) => {
  expect(await runCells('console.log("first");', source)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(message),
    outputs: [],
  });
});

test("a cell can use an earlier one's variables in shorthand and in destructuring", async () => {
  const { outputs, stderr } = await runCells(
    "const seed = 3; const pair = { a: 4 };",
    "const { a: b } = pair; console.log({ seed, b });",
  );
  expect(outputs.flatMap(({ text }) => text).join(""), stderr).toBe("{ seed: 3, b: 4 }\n");
});
