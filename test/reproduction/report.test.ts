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

function projectWith(content) {
  const folder = temporaryFolder();
  mkdirSync(join(folder, "notebooks"));
  writeFileSync(
    join(folder, "notebooks", "1-own.ipynb"),
    typeof content === "string" ? content : JSON.stringify(content),
  );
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
    paper: MARKUP,
  };
  const { document } = new JSDOM(readFileSync(await writeReport(projectWith({ cells }), [claim]), "utf8")).window;
  expect(document.querySelectorAll("#own, [onload], [href^=javascript], img:not([src^='data:'])")).toHaveLength(0);
  const texts = (selector) => [...document.querySelectorAll(selector)].map((node) => node.textContent);
  expect(
    texts("#notebook-1 pre, #notebook-1 td:first-child, #the-theorems ~ .wide:first-of-type td:first-child"),
  ).toEqual(Array(5).fill(MARKUP));
  expect([document.images[0].alt, document.scripts.length]).toEqual([MARKUP, 1]);
  expect(texts(".katex annotation")).toContain("r^2");
});

test("the report is whole: each link leads within it, and the contents to each figure and table", async () => {
  const { document } = new JSDOM(await reportOf(notebooksIn(root), await allClaims())).window;
  const all = (selector) => [...document.querySelectorAll(selector)];
  const ids = all("[id]").map(({ id }) => id);
  const links = (within) => all(`${within} a`).map((link) => link.getAttribute("href"));
  expect([ids.length, all("h1:not([id]), h2:not([id]), h3:not([id]), h4:not([id])")]).toEqual([new Set(ids).size, []]);
  expect(links("body").filter((href) => !/^https:/.test(href) && !ids.includes(href.slice(1)))).toEqual([]);
  expect(links("nav")).toEqual(expect.arrayContaining(all("figure").map(({ id }) => `#${id}`)));
  expect(
    all("figure")
      .filter((figure) => !figure.querySelector("figcaption"))
      .map(({ id }) => id),
  ).toEqual([]);
  expect(
    all("section")
      .map(({ id }) => id.replace("notebook-", ""))
      .join(),
  ).toBe("verdicts,live,1,2,3,6,4,5,7");
  expect(document.querySelector("#answer").textContent).toMatch(/^In part.*collapse at the printed step/);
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
  const markup = liveFigure(() => "try").replace('value="15"', 'value="30"');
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

test("a variation is marked, and the text about the reproduction is left out", async () => {
  const outputs = [{ data: { "text/plain": "1" }, metadata: { nrsav: { variation: "It differs in rank." } } }];
  const cells = [
    { cell_type: "markdown", source: "# Title\n\nOur values match." },
    { cell_type: "code", source: "", outputs },
  ];
  const report = await reportOf(notebooksIn(projectWith({ cells })), []);
  expect(report).toContain('class="notice">It differs in rank.');
  expect(report).not.toContain("Our values match.");
});

test("the index of figures is current, and each of its links leads to a file", () => {
  const index = figureIndexOf(notebooksIn(root));
  expect(readFileSync(join(root, "figures", "README.md"), "utf8")).toBe(index);
  const links = [...index.matchAll(/\]\(([^)]+)\)/g)].map(([, path]) => path);
  expect(links).toEqual(expect.arrayContaining(["collapse/map.svg", expect.stringMatching(/untimed.*record.json/)]));
  expect(links.filter((path) => !existsSync(join(root, "figures", path)))).toEqual([]);
});
