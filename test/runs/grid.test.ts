import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { defaultIterations, defaultMethodSettings } from "../../dist/reproduction/paper/settings";
import { readGrid } from "../../dist/runs/sweep/grid";
import { onKernel } from "../engines/compiler";
import { temporaryFolder } from "../support";

function read(content) {
  const file = join(temporaryFolder(), "grid.json");
  writeFileSync(file, content);
  return readGrid(file, { iterations: () => 7, methodSettings: () => ({}) }, onKernel);
}

const GRID = `{
  "name": "étude",
  "problems": { "name": "quadratic", "dimension": [12, 20] },
  "methods": [
    "lbfgs",
    { "name": ["n-rsav", "an-rsav"], "stepSize": [0.5, 1], "rank": 3 }
  ],
  "seeds": [0, 1, 1]
}`;

test("a grid is the product of its lists, without repeats", async () => {
  const { name, specs } = await read(GRID);
  const methods = ["lbfgs 1", "n-rsav 0.5", "n-rsav 1", "an-rsav 0.5", "an-rsav 1"];
  const expected = [12, 20].flatMap((size) =>
    methods.flatMap((method) => [0, 1].map((seed) => `${size} ${method} ${seed} 7`)),
  );
  const found = specs.map(({ problem, method, seed, iterations }) =>
    [problem.settings.dimension, method.name, method.settings.stepSize, seed, iterations].join(" "),
  );
  expect([name, found]).toEqual(["étude", expected]);
});

const utf16 = (text) => Buffer.from(text, "utf16le");

test.each([
  ["a byte-order mark", `\uFEFF${GRID}`],
  ["UTF-16", utf16(`\uFEFF${GRID}`)],
  ["UTF-16, big-endian", utf16(`\uFEFF${GRID}`).swap16()],
  ["CRLF", GRID.replaceAll("\n", "\r\n")],
  ["comments", `// Δt\n${GRID.replace('"lbfgs",', '"lbfgs", /* "adam", */')}`],
  ["a comment in a code page", Buffer.concat([Buffer.from("// é\n", "latin1"), Buffer.from(GRID)])],
  ["a method as the paper names it", GRID.replace("an-rsav", "AN-RSAV").replace("lbfgs", "L-BFGS")],
  ["a method as the library names it", GRID.replace("an-rsav", "anRsav").replace('"n-rsav', '"nRsav')],
  ["a dash from a PDF", GRID.replace("an-rsav", "AN\u2011RSAV").replace("lbfgs", "L\u2013BFGS")],
  ["stray spaces", GRID.replace(/"(quadratic|lbfgs|seeds|rank)"/g, '" $1\u00a0"')],
  ["capitals", GRID.replace("quadratic", "Quadratic").replace("seeds", "Seeds")],
  ["a setting as its flag", GRID.replace("stepSize", "step-size")],
  ["numbers in quotes", GRID.replace("[0.5, 1]", '["5e-1", " 1 "]').replace(/\b(12|3|0(?=,))\b/g, '"$1"')],
  ["a word in another spelling", GRID.replace('"lbfgs"', '{ "name": "lbfgs", "rules": " Scale free" }')],
  ["trailing commas", GRID.replace("1, 1]", "1, 1,],")],
])("%s changes nothing", async (_name, content) => {
  expect(await read(content)).toEqual(await read(GRID));
});

test.each([
  ['"seeds"', '"sedes"', /line 8: unknown key "sedes"/],
  ['"rank"', '"rnak"', /line 6: nRsav: unknown option "rnak"/],
  ['"dimension"', '"dimenson"', /line 3: quadratic: unknown option "dimenson"/],
  ['"lbfgs"', '"bfgs"', /line 5: Unknown method "bfgs"/],
  ['"lbfgs"', '{ "nmae": "lbfgs" }', /line 5: this entry has no "name".*nmae/],
  ['"lbfgs"', "3", /line 5: a name must be text/],
  ["[0.5, 1]", "[0.5,\n-1]", /line 7: .*Δt > 0, but it is -1/],
  ["[0, 1, 1]", '[0, "1.5"]', /line 8: .*seed must be a whole number/],
  ["[0, 1, 1]", '[0, ""]', /line 8: .*seed must be a whole number/],
  ["[0, 1, 1]", '"1,000"', /line 8: .*seed must be a whole number.*'1,000'/],
  ['"lbfgs"', '"L-BFGS-B"', /line 5: Unknown method "L-BFGS-B"/],
  ['"rank"', '"step_size": 2, "rank"', /line 6: "stepSize" is given twice/],
  ["[0, 1, 1]", "[]", /line 8: "seeds" is an empty list/],
  ['"seeds"', '"precision": "float32", "seeds"', /line 8: .*only in float64/],
  ['"seeds"', '"name": "again", "seeds"', /line 8: "name" is given twice/],
  ['"lbfgs",', '"lbfgs"', /line 6: comma expected/],
  ['"lbfgs"', "“lbfgs”", /line 5: .*straight double quotes/],
  ['"lbfgs",', "# lbfgs", /line 5: .*a comment starts with \/\//],
])("%s typed as %s is refused with its line", async (from, to, message) => {
  await expect(read(GRID.replace(from, to).replaceAll("\n", "\r\n"))).rejects.toThrow(message);
});

test.each([
  ["", /is empty/],
  [utf16(GRID), /UTF-16 without a byte-order mark. Save it as UTF-8/],
  ["[]", /one object/],
  ['{ "problems": "quadratic" }', /"methods" is missing/],
  [Buffer.from(GRID, "latin1"), /line 2: .*Save the file as UTF-8/],
])("%j is refused", async (content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});

test("a method's defaults do not depend on its spelling", async () => {
  const file = join(temporaryFolder(), "grid.json");
  writeFileSync(file, JSON.stringify({ problems: " Quadratic", methods: ["AN-RSAV", "anRsav", "an-rsav"] }));
  const { specs } = await readGrid(file, { iterations: defaultIterations, methodSettings: defaultMethodSettings });
  expect(specs).toMatchObject([{ method: { name: "an-rsav", settings: { stepSize: 30, rank: 15 } }, iterations: 1e4 }]);
});

test("a huge grid is refused before it is expanded", async () => {
  const many = Array.from({ length: 1000 }, (_, k) => k + 1);
  const grid = { problems: "quadratic", methods: { name: "an-rsav", stepSize: many, rank: many }, seeds: many };
  await expect(read(JSON.stringify(grid))).rejects.toThrow(/1000000000 runs, and the limit is 10000/);
});
