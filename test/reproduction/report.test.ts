import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { JSDOM } from "jsdom";
import { expect, test } from "vitest";
import { minimize, nRsav } from "../../dist";
import { tableOf, toMarkdown } from "../../dist/display/table";
import { quadratic } from "../../dist/problems/quadratic";
import { allClaims } from "../../dist/reproduction/paper/claims/evidence";
import { figureIndexOf } from "../../dist/reproduction/report/figure-index";
import { chartOf } from "../../dist/reproduction/report/live/chart";
import { liveFigure, liveProblem, liveScript } from "../../dist/reproduction/report/live/figure";
import { traceOf } from "../../dist/reproduction/report/live/trace";
import { notebooksIn } from "../../dist/reproduction/report/notebooks";
import { reportOf, writeReport } from "../../dist/reproduction/report/report";
import { root, temporaryFolder } from "../support";

const MARKUP = '<b id="own">x</b> " onload="x </pre></details> ![a](a.png) | & y';

function projectWith(content, name = "1-own.ipynb") {
  const folder = temporaryFolder();
  mkdirSync(join(folder, "notebooks"));
  writeFileSync(join(folder, "notebooks", name), typeof content === "string" ? content : JSON.stringify(content));
  return folder;
}

test("text from a notebook or a record stays text, and mathematics is typeset", async () => {
  const outputs = [
    { text: [MARKUP] },
    { data: { "text/html": MARKUP, "text/plain": toMarkdown(tableOf([{ name: MARKUP, f: 1 }])) } },
    { data: { "text/plain": MARKUP }, metadata: { nrsav: { details: [MARKUP] } } },
    { data: { "image/png": MARKUP }, metadata: { nrsav: { title: MARKUP } } },
  ];
  const cells = [
    { cell_type: "markdown", source: `# ${MARKUP}\n\n[a](javascript:x) $\\href{javascript:x}{a}$ $$r^2$$` },
    { cell_type: "code", source: MARKUP, outputs },
  ];
  const claim = {
    claim: MARKUP,
    inBrief: { paper: MARKUP, ours: "1" },
    verdict: "reproduced",
    part: "theory",
    ...Object.fromEntries(["place", "paper", "measured", "rule"].map((key) => [key, MARKUP])),
  };
  const { document } = new JSDOM(readFileSync(await writeReport(projectWith({ cells }), [claim]), "utf8")).window;
  expect(document.querySelectorAll("#own, [onload], [href^=javascript], img:not([src^='data:'])")).toHaveLength(0);
  const texts = (selector) => [...document.querySelectorAll(selector)].map((node) => node.textContent);
  expect(texts("section pre, section td:first-child")).toEqual(Array(4).fill(MARKUP));
  expect(texts(".claim summary")[0]).toContain(MARKUP);
  expect([document.images[0].alt, document.scripts.length]).toEqual([MARKUP, 1]);
  expect(texts(".katex annotation")).toContain("r^2");
});

test("the report is whole: each link leads within it, and each figure has its picture and its caption", async () => {
  const { document } = new JSDOM(await reportOf(notebooksIn(root), allClaims(), new Date(2030, 1, 3))).window;
  const all = (selector) => [...document.querySelectorAll(selector)];
  const ids = all("[id]").map(({ id }) => id);
  const links = (within) => all(`${within} a`).map((link) => link.getAttribute("href"));
  expect([ids.length, all("h2:not([id]), h3:not([id]), .notice, section").map(({ outerHTML }) => outerHTML)]).toEqual([
    new Set(ids).size,
    [],
  ]);
  expect(links("body").filter((href) => !/^https:/.test(href) && !ids.includes(href.slice(1)))).toEqual([]);
  expect(links("nav")).toEqual(all("h2").map(({ id }) => `#${id}`));
  expect(links("#answer")).toEqual(expect.arrayContaining(["#figure1", "#quadratic-table1-seeds", "#figure4-stable"]));
  const isWhole = (figure) =>
    figure.querySelector("img, table") && /\. .{30}/.test(figure.querySelector("figcaption").textContent);
  expect(
    all("figure")
      .filter((figure) => !isWhole(figure))
      .map(({ id }) => id),
  ).toEqual([]);
  expect([all("#figure3-printed img").length, all(".claim").length]).toEqual([3, allClaims().length]);
  expect(document.querySelector("#answer").textContent).toContain("3 February 2030");
  expect(document.querySelector("main").textContent).not.toMatch(/notebook|^::/im);
});

test("the live chart draws the value that it is given", () => {
  const heights = [1e-9, 1e-12, 1e-14].map((value) =>
    Number(chartOf("f", [1e-14, value], [-9, 6], "").match(/,([\d.]+)" fill="none"/)[1]),
  );
  expect((heights[1] - heights[0]) / (heights[2] - heights[1])).toBeCloseTo(1.5, 1);
});

test("a folder without notebooks, and a damaged one, are named", () => {
  expect(() => notebooksIn(temporaryFolder())).toThrow(/no notebooks in/);
  expect(() => notebooksIn(projectWith("{"))).toThrow(/1-own.ipynb cannot be read/);
  expect(() => notebooksIn(projectWith({ cells: [{ source: 1 }] }))).toThrow(/damaged at cells.0/);
});

test("the live figure's script runs without Node, up to its largest rank", async () => {
  const markup = liveFigure().replace('value="15"', 'value="30"');
  const { window } = new JSDOM(markup, { runScripts: "outside-only" });
  window.ResizeObserver = class {};
  window.eval(await liveScript());
  expect(window.document.querySelector("#outcome").textContent).toMatch(/^After \d+ iterations, f = \d/);
  expect(window.document.querySelector("#rank-value").textContent).toBe("30");
  window.close();
});

test("the live figure is the library's run, and collapses with too few columns", async () => {
  const { objective, start } = quadratic(0, { dimension: 100 });
  const { value } = await minimize(objective, start, nRsav({ stepSize: 30, rank: 15 }), { iterations: 200 });
  const [healthy, starved] = [15, 5].map((rank) => traceOf(liveProblem(), 30, rank));
  expect([healthy.f.at(-1) / value, healthy.hasCollapsed, starved.hasCollapsed]).toEqual([
    expect.closeTo(1, 6),
    false,
    true,
  ]);
});

test("a variation stands in its table's place with a notice, and a missing figure is named", async () => {
  const nrsav = {
    file: "variations/burgers/paired.md",
    variation: "It differs in rank.",
    caption: "It differs in rank.",
  };
  const outputs = [{ data: { "text/plain": toMarkdown(tableOf([{ f: 42 }])) }, metadata: { nrsav } }];
  const project = projectWith({ cells: [{ cell_type: "code", source: "", outputs }] }, "3-burgers.ipynb");
  const { document } = new JSDOM(await reportOf(notebooksIn(project), [])).window;
  const text = (selector) => document.querySelector(selector).textContent;
  expect([text("#burgers-paired td"), text("#burgers-paired .notice"), text("#figure1")]).toEqual([
    "42",
    expect.stringMatching(/^It differs in rank.*do not apply/),
    expect.stringMatching(/^Figure 1.*No saved notebook/),
  ]);
});

test("the index of figures is current, and each of its links leads to a file", () => {
  const index = figureIndexOf(notebooksIn(root));
  expect(readFileSync(join(root, "figures", "README.md"), "utf8")).toBe(index);
  const links = [...index.matchAll(/\]\(([^)]+)\)/g)].map(([, path]) => path);
  expect(links).toEqual(expect.arrayContaining(["collapse/map.svg", expect.stringMatching(/untimed.*record.json/)]));
  expect(links.filter((path) => !existsSync(join(root, "figures", path)))).toEqual([]);
});
