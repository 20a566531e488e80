// npm run test:report: opens the report, alone in a folder, in Chromium and in Firefox, at a phone's width and a desktop's, and as printed.
// Screenshots go to build/report/. CHROMIUM and FIREFOX name other browsers.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { findChromium, findFirefox } from "./browsers.mjs";
import { fromPackage, main, root, runNode } from "./process.mjs";
import { setUp } from "./setup.mjs";

const FOLDER = join(root, "build", "report");
const ELSEWHERE = join(FOLDER, "elsewhere.html");
const WIDTHS = { phone: 390, desktop: 1280 };
const HEIGHT = 660;

const slide = (page, id, value) =>
  page.$eval(
    `#${id}`,
    (slider, value) => {
      slider.value = value;
      slider.dispatchEvent(new Event("input"));
    },
    value,
  );

async function checkLiveFigure(page) {
  const { liveProblem } = fromPackage("reproduction/report/live/figure");
  const { traceOf } = fromPackage("reproduction/report/live/trace");
  const outcome = () => page.$eval("#outcome", ({ textContent }) => textContent);
  await slide(page, "step", 1);
  const inNode = traceOf(liveProblem(), 10, 15).f.at(-1).toExponential(1);
  assert.equal(await outcome(), `After 200 iterations, f = ${inNode}.`);
  await slide(page, "rank", 5);
  assert.match(await outcome(), /collapsed after \d+ iterations/);
  assert.equal((await page.$$("#panels polyline")).length, 2);

  await page.goto(pathToFileURL(ELSEWHERE).href);
  // Firefox restores the page without loading it, so goBack would wait for ever.
  await page.evaluate(() => setTimeout(() => history.back(), 100));
  await sleep(3000);
  const [rank, shown] = await page.$$eval("#rank, #rank-value", (both) => both.map(({ value }) => value));
  assert.deepEqual(
    [shown, /collapsed/.test(await outcome())],
    [rank, rank === "5"],
    "the curves follow the sliders after Back",
  );
}

async function unfoldAll(page) {
  await page.$$eval("details", (all) => all.map((each) => each.setAttribute("open", "")));
  // The page marks what scrolls once it has been laid out.
  await sleep(500);
}

async function checkAt(browser, name, width) {
  const page = await browser.newPage();
  await page.setViewport({ width, height: HEIGHT });
  const faults = [];
  page.on("request", (request) => /^(data|file|about):/.test(request.url()) || faults.push(request.url()));
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  page.on("pageerror", (error) => faults.push(error.message));
  await page.goto(pathToFileURL(join(FOLDER, "index.html")).href);
  await page.screenshot({ path: join(FOLDER, `${name}-first.png`) });
  const answerEnd = await page.evaluate(() => document.getElementById("answer").getBoundingClientRect().bottom);
  assert.ok(answerEnd < HEIGHT, `the answer is on the first screen, but ends at ${answerEnd}`);
  const screens = await page.evaluate(() => Math.ceil(document.documentElement.scrollHeight / innerHeight));
  await checkLiveFigure(page);
  const unfolded = await page.evaluate(() => document.querySelectorAll("details[open]").length);
  for (let screen = 1; screen < screens; screen++) {
    await page.evaluate((count) => scrollTo(0, count * (innerHeight - 30)), screen);
    await page.screenshot({ path: join(FOLDER, `${name}-${screen}.png`) });
  }
  await unfoldAll(page);
  const seen = await page.evaluate(async () => ({
    deadLinks: [...document.links]
      .map((link) => link.getAttribute("href"))
      .filter((href) => !/^https:/.test(href) && !document.getElementById(href.slice(1))),
    cutPictures: [...document.images].filter((image) => image.getBoundingClientRect().right > innerWidth).length,
    unmarkedScrollers: [...document.querySelectorAll(".wide, .katex-display, pre")].filter(
      (each) =>
        each.checkVisibility() && each.scrollWidth > each.clientWidth + 1 && !each.classList.contains("scrolls"),
    ).length,
    cutFormulas: [...document.querySelectorAll(".katex-display.scrolls")].map(
      (each) => each.querySelector("annotation").textContent,
    ),
    brokenNumbers: [...document.querySelectorAll(".number")].filter((each) => each.getClientRects().length > 1).length,
    overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
    brokenPictures: [...document.images].filter((image) => image.naturalWidth === 0).length,
    hasPictures: document.images.length > 10,
    brokenFormulas: document.querySelectorAll(".katex-error").length,
    hasMathFont: (await document.fonts.load("1em KaTeX_Main")).length > 0,
    // Their text has 11 pixels or more at their own size.
    shrunkPictures: [...document.images].filter((image) => image.width < 0.95 * image.naturalWidth).length,
    lostFirstColumns: [...document.querySelectorAll(".wide.scrolls")].filter((table) => {
      table.scrollLeft = table.scrollWidth;
      return table.querySelector("td").getBoundingClientRect().left < 0;
    }).length,
  }));
  const sound = {
    deadLinks: [],
    cutPictures: 0,
    unmarkedScrollers: 0,
    cutFormulas: [],
    brokenNumbers: 0,
    overflow: 0,
    brokenPictures: 0,
    hasPictures: true,
    brokenFormulas: 0,
    hasMathFont: true,
    shrunkPictures: 0,
    lostFirstColumns: 0,
  };
  assert.deepEqual({ ...seen, faults, unfolded }, { ...sound, faults: [], unfolded: 0 });
  console.log(`ok  ${name}: ${screens} screens of ${width} × ${HEIGHT} pixels`);
}

/** A4 with margins of 2 cm. */
const PRINTED_WIDTH = 642;

async function checkPrinted(browser) {
  const page = await browser.newPage();
  await page.setViewport({ width: PRINTED_WIDTH, height: HEIGHT });
  await page.emulateMediaType("print");
  await page.goto(pathToFileURL(join(FOLDER, "index.html")).href);
  await unfoldAll(page);
  const tooWide = await page.$$eval("table", (tables) =>
    tables.filter((table) => table.getBoundingClientRect().right > innerWidth).map(({ textContent }) => textContent),
  );
  assert.deepEqual(tooWide, []);
  console.log("ok  every table fits a printed page");
}

await main(async () => {
  const browsers = { chrome: findChromium(), firefox: findFirefox() };
  await setUp();
  await runNode([join(root, "bin", "nrsav.js"), "report", "--out", FOLDER]);
  writeFileSync(ELSEWHERE, "<!doctype html><title>Elsewhere</title>");
  // Playwright drives only its own build of Firefox.
  const { launch } = await import("puppeteer-core");
  for (const [kind, executablePath] of Object.entries(browsers)) {
    // Chromium's sandbox does not start for root, as in a container.
    const args = kind === "chrome" && process.getuid?.() === 0 ? ["--no-sandbox"] : [];
    const browser = await launch({ browser: kind, executablePath, args });
    try {
      for (const [name, width] of Object.entries(WIDTHS)) await checkAt(browser, `${kind}-${name}`, width);
      // Only Chromium can imitate a printer.
      if (kind === "chrome") await checkPrinted(browser);
    } finally {
      await browser.close();
    }
  }
});
