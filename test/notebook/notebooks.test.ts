import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { notebooks } from "../../scripts/jupyter.mjs";
import { root } from "../support";
import { outputsOf } from "./headless";
import { isOfThePaper, runsSmall } from "./small-run";

test.each(notebooks().filter(isOfThePaper))("%s runs at a small size, and leaves the committed files alone", runsSmall);

test.each(notebooks())("%s is committed with figures that are interactive and also pictures", (notebook) => {
  const outputs = outputsOf(join(root, notebook));
  const figures = outputs.filter(({ data }) => data?.["application/vnd.plotly.v1+json"] && data["image/svg+xml"]);
  expect(figures.length).toBeGreaterThan(1);
  expect(outputs.filter((output) => output.output_type === "error" || output.name === "stderr")).toEqual([]);
});

test.each([
  ["3-burgers", 1, 10],
  ["4-beyond", 0, 10],
  ["6-collapse", 0, 2],
])("the committed %s read its long runs from data/, except for %i live", (name, live, least) => {
  const outputs = outputsOf(join(root, "notebooks", `${name}.ipynb`));
  const text = outputs.flatMap(({ metadata }) => metadata?.nrsav?.details ?? []).join("\n");
  const used = [...text.matchAll(/From the record (\S+)/g)].map(([, file]) => file.replace(/^data\//, ""));
  expect(used.length).toBeGreaterThan(least);
  expect(used.filter((file) => !existsSync(join(root, "data", file)))).toEqual([]);
  expect([...text.matchAll(/(Computed|Resumed) just now/g)]).toHaveLength(live);
});

test.each(notebooks())("no cell of %s prints more than 8 lines, and each package is imported once", (notebook) => {
  const cells = JSON.parse(readFileSync(join(root, notebook), "utf8")).cells.filter(({ outputs }) => outputs);
  const isTable = ({ data }) => data?.["text/html"]?.[0].startsWith("<table");
  const linesOf = (output) => (isTable(output) ? [] : (output.text ?? output.data["text/plain"]));
  expect(Math.max(...cells.map(({ outputs }) => outputs.flatMap(linesOf).length))).toBeLessThanOrEqual(8);
  const packages = cells.flatMap(({ source }) => source.join("").match(/(?<=from ")[^"]+(?=";)/g) ?? []);
  expect(packages).toEqual([...new Set(packages)]);
});
