import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import { expect, test } from "vitest";
import { execute, root } from "./support";

/** A folder may import only from those after it. docs/architecture.md says what each is for. */
const LAYERS =
  "cli notebook reproduction solve compare runs problems code pde engines network optimize kernel autodiff display numerics base".split(
    " ",
  );

const lib = join(root, "lib");
const layerOf = (path) => relative(lib, path).split(sep)[0].replace(/\.ts$/, "");

const imports = readdirSync(lib, { recursive: true })
  .filter((name) => name.endsWith(".ts") && !["index.ts", "kit.ts"].includes(name))
  .map((name) => join(lib, name))
  .flatMap((file) =>
    [...readFileSync(file, "utf8").matchAll(/(?:from |require\()"(\.[^"]+)(?<!\.json)"/g)].map(([, target]) => ({
      file: relative(lib, file),
      target: `${relative(lib, join(dirname(file), target))}.ts`,
      from: layerOf(file),
      to: layerOf(join(dirname(file), target)),
    })),
  );

test("imports point one way", () => {
  expect(new Set(imports.flatMap(({ from, to }) => [from, to]))).toEqual(new Set(LAYERS));
  expect(imports.filter(({ from, to }) => LAYERS.indexOf(to) < LAYERS.indexOf(from))).toEqual([]);
});

test("no file imports itself through others, not even for a type", () => {
  let left = imports;
  for (let before = Infinity; left.length < before; ) {
    const importers = new Set(left.map(({ file }) => file));
    [before, left] = [left.length, left.filter(({ target }) => importers.has(target))];
  }
  expect(left).toEqual([]);
});

test("importing the package loads none of the heavy libraries", async () => {
  const source = 'require("nrsav"); require("nrsav/kit"); console.log(Object.keys(require.cache).join("\\n"))';
  const { stdout } = await execute(process.execPath, ["-e", source], { cwd: root });
  expect(stdout).toMatch(/zod/);
  expect(stdout).not.toMatch(/node_modules.(@tensorflow|danfojs|plotly|jsdom|typescript)/);
});

test("nothing below the public surface loads it, not even for a shipped problem", async () => {
  const source = `
    const { loadDefinition, problemNames } = require("./dist/problems/catalog");
    problemNames().forEach((name) => loadDefinition(name));
    console.log(Object.keys(require.cache).join("\\n"))`;
  const { stdout, stderr } = await execute(process.execPath, ["-e", source], { cwd: root });
  expect(stdout, stderr).toMatch(/cole-hopf\.js/);
  expect(stdout).not.toMatch(/dist.(index|kit|runs.run|solve|reproduction)\b(?<!node_modules.*)/);
});
