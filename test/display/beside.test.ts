// What stands beside a picture, and how a picture is taken apart for a narrow screen.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { native, temporaryFolder } from "../support";

const { adam, lbfgs } = native("nrsav");
const { comparisonFigure, lineFigure, showFigure } = native("nrsav/kit");
const { runAll } = native("#lib/runs/perform");
const { logHeatmaps } = native("#lib/display/heatmaps");
const { legendOf, panelsOf } = native("#lib/display/panels");

test("a figure's sentence and its settings are beside it, with a row for each kind of run", async () => {
  const folder = temporaryFolder();
  vi.stubEnv("NRSAV_OUT", folder);
  const common = { problem: "quadratic", settings: { dimension: 12, outliers: 2 }, iterations: 5 };
  const requests = [{ method: adam() }, { method: lbfgs(), warmup: 3 }, { method: lbfgs({ memory: 2 }), warmup: 3 }];
  const runs = await runAll(requests.map((request) => ({ ...common, ...request })));
  await showFigure(comparisonFigure(runs), "mine", "L-BFGS *wins*.");
  vi.unstubAllEnvs();
  const [svg, caption] = ["svg", "caption.md"].map((ending) =>
    readFileSync(join(folder, "figures", `mine.${ending}`), "utf8"),
  );
  expect(svg).not.toMatch(/wins|dimension/);
  expect(caption).toMatch(/^L-BFGS \\\*wins\\\*\. A curve is/);
  expect(caption.split("\n").slice(5, 9)).toEqual([
    "| Adam | up to 5 iterations |",
    "| L-BFGS | up to 5 iterations, after 3 of Adam |",
    "| L-BFGS | memory = 2; up to 5 iterations, after 3 of Adam |",
    "| seeds | 0 |",
  ]);
});

test("each panel has its own curves and both titles, and the legend each name once", () => {
  const panel = (title, names) => ({
    x: { title },
    y: { title: "f" },
    series: names.map((name) => ({ name, x: [0, 1], y: [1, 2], style: name === "b" ? "points" : "dashed" })),
  });
  const figure = lineFigure("", [panel("work", ["a < $1", "b"]), panel("time", ["b"])]);
  const described = panelsOf(figure).map(({ figure: { data, layout } }) => [
    data.map(({ xaxis }) => xaxis),
    layout.xaxis.title.text,
    layout.yaxis.title.text,
  ]);
  expect(described).toEqual([
    [["x", "x"], "work", "f"],
    [["x"], "time", "f"],
  ]);
  expect(legendOf(figure).map(({ name, style }) => `${name} ${style}`)).toEqual(["a < $1 dash", "b points"]);
});

test("each heat map keeps its name and the common scale", () => {
  const maps = [1e-2, 1e-3].map((value) => ({ title: `at ${value}`, x: [0], y: [0], values: [[value]] }));
  const panels = panelsOf(logHeatmaps("", { x: { title: "t" }, y: { title: "x" } }, maps, 1));
  expect(panels.map(({ name, figure: { data } }) => [name, data[0].showscale, data[0].zmax])).toEqual([
    ["at 0.01", true, 0],
    ["at 0.001", true, 0],
  ]);
});
