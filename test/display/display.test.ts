import { readdirSync, readFileSync } from "node:fs";
import { Server } from "node:net";
import { join } from "node:path";
import { inflateSync } from "node:zlib";
import { JSDOM } from "jsdom";
import { PNG } from "pngjs";
import { expect, test, vi } from "vitest";
import { cellGrid } from "../../dist/display/cell-grid";
import { lineFigure } from "../../dist/display/figure";
import { saveFigure, saveTable } from "../../dist/display/files";
import { logHeatmaps } from "../../dist/display/heatmaps";
import { toLatex } from "../../dist/display/latex";
import { progressLine } from "../../dist/display/progress";
import { rasterise, renderFigure } from "../../dist/display/render";
import { asTable, countCell, spreadCell, toCsv, toHtml, toMarkdown, withoutMath } from "../../dist/display/table";
import { tiled } from "../../dist/display/tiles";
import { openFigure } from "../../dist/kit";
import { native, root, temporaryFolder } from "../support";

const series = [{ name: "a < b", x: [0, 1, 2], y: [1, 1e-3, 1e-6], colour: "#ff0000" }];
const figure = lineFigure("A title", [
  { x: { title: "time" }, y: { title: "loss", log: true }, series: [...series, { name: "other", x: [0], y: [1] }] },
]);

function pixelsOf(png, [red, green, blue]) {
  const { data } = PNG.sync.read(png);
  let count = 0;
  for (let i = 0; i < data.length; i += 4)
    if (data[i] === red && data[i + 1] === green && data[i + 2] === blue) count++;
  return count;
}

test("a figure renders with its labels and its curve, the same each time", async () => {
  const svg = await renderFigure(figure);
  for (const text of [">A title<", ">time<", ">loss<", "a &#60; b", ">−4<"]) expect(svg).toContain(text);
  expect(pixelsOf(rasterise(svg, 2), [255, 0, 0])).toBeGreaterThan(1000);
  expect(await renderFigure(figure)).toBe(svg);
});

test("heat maps share one colour scale", async () => {
  const flat = (value) => ({ title: `${value}`, x: [0, 1], y: [0, 1], values: Array(2).fill([value, value]) });
  const maps = logHeatmaps("Maps", { x: { title: "t" }, y: { title: "x" } }, [flat(1), flat(0)]);
  const png = rasterise(await renderFigure(maps), 1);
  // The two ends of Viridis.
  for (const colour of [
    [253, 231, 37],
    [68, 1, 84],
  ])
    expect(pixelsOf(png, colour)).toBeGreaterThan(50_000);
});

test("openFigure serves its figures from one server on the loopback interface, until the page is closed", async () => {
  // With a port of its own choice, nodeplotlib would start a browser.
  vi.stubEnv("NODEPLOTLIB_PORT", "0");
  const listen = vi.spyOn(Server.prototype, "listen");
  const [address, second] = await Promise.all([openFigure(figure), openFigure(lineFigure("Another", []))]);
  const servers = listen.mock.contexts;
  expect([servers.map((server) => server.address().address), second]).toEqual([["127.0.0.1"], address]);
  expect(await (await fetch(address)).text()).toContain("<title>Nodeplotlib</title>");

  // As the page does it, in Socket.IO's protocol.
  const socket = `${address}/socket.io/?EIO=4&transport=polling`;
  const { sid } = JSON.parse((await (await fetch(socket)).text()).slice(1));
  const send = (body) => fetch(`${socket}&sid=${sid}`, { method: "POST", body });
  const receive = async () => (await fetch(`${socket}&sid=${sid}`)).text();
  await send("40");
  await receive();
  await send('42["readplots"]');
  let received = "";
  while (!received.includes("Another")) received += await receive();
  expect(received).toContain(JSON.stringify(figure.data));
  await send("41");
  await vi.waitUntil(() => !servers[0].listening, 60_000);
  listen.mockRestore();
  vi.unstubAllEnvs();
});

const LABELS = ["f<b and g>b", '<a href="https://example.invalid/">x</a>', "R&amp;D <br>", "$5 to $10", "a\u0007b"];
const drawnTexts = (svg) =>
  [...new JSDOM(svg, { contentType: "image/svg+xml" }).window.document.querySelectorAll("text")].map(
    ({ textContent }) => textContent,
  );

test.each(
  Object.entries({
    lines: ([title, x, y, ...names]) =>
      lineFigure(title, [
        { x: { title: x }, y: { title: y }, series: names.map((name) => ({ name, x: [0], y: [0] })) },
      ]),
    cells: ([title, x, y, tick, text]) =>
      cellGrid(title, { x: { title: x, ticks: [tick] }, y: { title: y, ticks: [0] } }, [
        { x: 0, y: 0, text, colour: "red", opacity: 1 },
      ]),
    tiles: ([title, x, y, ...names]) =>
      tiled(
        title,
        names.map((name) =>
          logHeatmaps("", { x: { title: x }, y: { title: y } }, [
            {
              title: name,
              x: [0, 1],
              y: [0, 1],
              values: [
                [1, 2],
                [3, 4],
              ],
            },
          ]),
        ),
        2,
      ),
  }),
)("every text of a figure of %s is drawn as it was written", async (_, draw) => {
  for (const labels of [LABELS, LABELS.toReversed()]) {
    const svg = await renderFigure(draw(labels));
    expect(drawnTexts(svg)).toEqual(expect.arrayContaining(labels.map((label) => label.replace("\u0007", " "))));
  }
});

test.each([false, true])("a long curve keeps its ends, its spikes and its gap (log x: %s)", (log) => {
  const x = Array.from({ length: 200_000 }, (_, k) => k + 1);
  const y = Object.assign(
    x.map((value) => 1 / value),
    { 77777: 50, 77779: -3, 123459: Number.NaN },
  );
  const band = { low: y, high: y.with(150_001, 99) };
  const [shade, curve] = lineFigure("", [
    { x: { title: "", log }, y: { title: "" }, series: [{ name: "", x, y, band }] },
  ]).data;
  expect(curve.x.length).toBeLessThan(4100);
  expect([1, 77_778, 77_780, 123_460, 200_000].map((at) => curve.y[curve.x.indexOf(at)])).toEqual([
    1,
    50,
    -3,
    Number.NaN,
    5e-6,
  ]);
  expect(shade.y).toContain(99);
  // On a logarithmic axis the first rows are far apart.
  expect(curve.x.includes(10)).toBe(log);
});

test("a spreadsheet runs no cell of a CSV, and still gets its numbers", () => {
  const cells = ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\t1", "-0x10", -Infinity, -1.5e-7, "-4", "a=b"];
  const [, ...rows] = toCsv({ columns: ["cell"], values: cells.map((cell) => [cell]) })
    .trimEnd()
    .split("\n");
  expect(rows).toEqual([...cells.slice(0, 8).map((cell) => `"'${cell}"`), "-1.5e-7", "-4", "a=b"]);
});

test("every CSV in figures/ has the byte-order mark", () => {
  const names = readdirSync(join(root, "figures"), { recursive: true }).filter((name) => name.endsWith(".csv"));
  expect(names).toContain("table1.csv");
  expect(names.filter((name) => readFileSync(join(root, "figures", name), "utf8")[0] !== "\uFEFF")).toEqual([]);
});

test("tables escape their text, and CSV keeps every digit", () => {
  const table = {
    columns: ["Δt", 'a, "b"'],
    values: [
      [1.23456789e-7, "x|y & <z>_"],
      [Number.NaN, 3],
    ],
  };
  expect(toCsv(table)).toBe('\uFEFFΔt,"a, ""b"""\n1.23456789e-7,x|y & <z>_\nNaN,3\n');
  expect(toMarkdown(table)).toContain("| 1.23e-7 | x\\|y & \\<z>\\_ |\n| – | 3 |");
  expect(toHtml(table)).toContain("<td>x|y &amp; &lt;z>_</td>");
  expect(withoutMath("<td>$5 to $9</td>")).toMatch(/^<div class="tex2jax_ignore/);
  expect(toLatex(table)).toContain("$1.23 \\times 10^{-7}$ & x$|$y \\& $<$z$>$\\_ \\\\");
});

test("the time left counts only the progress that was seen", () => {
  let now = 0;
  const write = vi.fn();
  const line = progressLine(() => now, { everyMs: 0, write });
  line.update("Run", 600, 1000);
  now = 10_000;
  line.update("Run", 700, 1000);
  expect(write.mock.calls.map(([text]) => text)).toEqual(["Run: 600 of 1000", "Run: 700 of 1000, about 30 s left"]);
});

test("a curve keeps steps that are far smaller than its values", () => {
  const y = Array.from({ length: 50 }, (_, k) => Math.sqrt(1 + 1e-6 * 0.9 ** k));
  const [{ y: drawn }] = lineFigure("", [
    { x: { title: "" }, y: { title: "" }, series: [{ name: "r", x: [...y.keys()], y }] },
  ]).data;
  expect(Math.max(...drawn.map((value, k) => Math.abs((value - 1) / (y[k] - 1) - 1)))).toBeLessThan(0.01);
});

test("LaTeX is ASCII, and drops no character", () => {
  const [, header] = toLatex({ columns: ["[ν] ≤ λ₁² × 1.5e-7 é 漢"], values: [] }).split("\n");
  expect(header).toBe(
    "{[}$\\nu$] $\\leq$ $\\lambda$\\textsubscript{1}\\textsuperscript{2} $\\times$ 1.5e-7 \\'{e} U+6F22 \\\\",
  );
});

test("a CSV has a column for each number of our own cells, and a user's text stays as it is", () => {
  const folder = temporaryFolder();
  const ours = { ...spreadCell("f (range)", [-3, -2.5, 1e-3]), ...countCell("trained", 2, 3) };
  const rows = [
    { label: "Adam (1e-3 to 1e-5)", ...ours },
    { label: "1 (2 to 3) --fast", ...ours, trained: "see below" },
    { label: "1 of 3" },
    { label: "2020 (1 to 12)" },
  ];
  saveTable(folder, "t", native("#lib/display/table").asTable(rows));
  expect(readFileSync(join(folder, "t.csv"), "utf8").split("\n")).toEqual([
    '\uFEFFlabel,f,"f, least","f, most",trained,"trained, of"',
    "Adam (1e-3 to 1e-5),-2.5,-3,0.001,2,3",
    "1 (2 to 3) --fast,-2.5,-3,0.001,see below,",
    "1 of 3,,,,,",
    "2020 (1 to 12),,,,,",
    "",
  ]);
  expect(readFileSync(join(folder, "t.tex"), "utf8")).toContain(
    "Adam (1e-3 to 1e-5) & -2.5 (-3 to $1.00 \\times 10^{-3}$) & 2 of 3 \\\\\n1 (2 to 3) -{}-fast &",
  );
  expect(() => asTable([])).toThrow(/a DataFrame or a list of rows/);
});

test("a name that ends in .pdf gives a page of the figure's size, with its curve as a path", async () => {
  const folder = temporaryFolder();
  await saveFigure(folder, "f.pdf", figure);
  expect(readdirSync(folder).sort()).toEqual(["f.pdf", "f.png", "f.svg"]);
  const pdf = readFileSync(join(folder, "f.pdf"), "latin1");
  expect(pdf).toMatch(/^%PDF.*MediaBox \[0 0 540 390\].*DejaVuSans/s);
  const streams = [...pdf.matchAll(/stream\n(.*?)\nendstream/gs)].map(([, bytes]) =>
    inflateSync(Buffer.from(bytes, "latin1")),
  );
  expect(streams.join()).toMatch(/^1 0 0 SCN$/m);
});
