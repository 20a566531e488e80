// npm run test:lab [-- NUMBER…]: drives `npm run lab` in Chromium, on copies of the notebooks at their small size.
// The browser can reach only that server. Screenshots go to build/lab/. CHROMIUM names another browser.
import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import {
  cpSync,
  existsSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { createInterface } from "node:readline";
import { findChromium } from "./browsers.mjs";
import { notebooks } from "./jupyter.mjs";
import { isWindows, main, root, SetupError } from "./process.mjs";
import { setUp } from "./setup.mjs";

const PATIENCE_MS = 600_000;

const WINDOW = { width: 1280, height: 1400 };

const SCRATCH = [
  `import { anRsav, adam, differentiate, lbfgs, minimize, rsav } from "nrsav";
import { lineFigure, run, showFigure, showTable } from "nrsav/kit";
import { DataFrame } from "danfojs-node";
let calls = 0;`,
  `const stepSize = 1;
const { history } = (await run({ problem: "quadratic", method: rsav({ stepSize }), iterations: 200 })).result;
const series = [{ name: "f", x: history.map((row) => row.iteration), y: history.map((row) => row.value) }];
const panel = { x: { title: "iteration" }, y: { title: "f", log: true }, series };
await showFigure(lineFigure("Δt = " + stepSize, [panel, panel]));
showTable(new DataFrame([{ stepSize, f: history[history.length - 1].value }]));`,
  `await run({ problem: "burgers", method: adam(), iterations: 1e7 }, { threads: 1 });`,
  `const slope = { valueAndGradient: ([x]: Float64Array) => { calls++; return { value: x, gradient: [1] }; } };
await minimize(slope, [0], adam(), { iterations: 1e12 });`,
  `const before = calls;
await new Promise((resolve) => setTimeout(resolve, 500));
console.log("calls since:", calls - before);`,
  "anRsav({ stepSize: -1, rank: 3 });",
  "",
];

function layOut() {
  const folder = mkdtempSync(join(tmpdir(), "nrsav lab "));
  cpSync(join(root, "notebooks"), join(folder, "notebooks"), { recursive: true });
  cpSync(join(root, "figures", "settings.json"), join(folder, "figures", "settings.json"));
  symlinkSync(join(root, "node_modules"), join(folder, "node_modules"), "junction");
  const { metadata } = JSON.parse(readFileSync(join(root, notebooks()[0]), "utf8"));
  const cells = SCRATCH.map((source, k) => ({
    cell_type: "code",
    id: `c${k}`,
    metadata: {},
    execution_count: null,
    outputs: [],
    source,
  }));
  writeFileSync(
    join(folder, "notebooks", "scratch.ipynb"),
    JSON.stringify({ cells, metadata, nbformat: 4, nbformat_minor: 5 }),
  );
  return folder;
}

async function startLab(folder) {
  const options = ["--no-browser", "--allow-root", "--expose-app-in-browser", `--ServerApp.root_dir=${folder}`];
  // Nor does the server look for news, updates or extensions.
  options.push(
    "--LabApp.news_url=None",
    "--LabApp.extension_manager=readonly",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
  );
  const own = {
    JUPYTERLAB_SETTINGS_DIR: join(folder, ".settings"),
    JUPYTERLAB_WORKSPACES_DIR: join(folder, ".workspaces"),
  };
  const server = spawn(process.execPath, [join(root, "scripts", "lab.mjs"), ...options], {
    env: { ...process.env, ...own, NRSAV_SMALL: "1" },
    stdio: ["ignore", "inherit", "pipe"],
    detached: !isWindows,
  });
  for await (const line of createInterface({ input: server.stderr })) {
    const address = line.match(/http:\/\/127\.0\.0\.1:\d+\S*token=\w+/)?.[0];
    if (address) return { server, address };
  }
  throw new SetupError("JupyterLab did not start.");
}

/** The notebook in front, as a user handles it. */
function driver(page) {
  const command = (id, args) =>
    page.evaluate(([id, args]) => void window.jupyterapp.commands.execute(id, args), [id, args]);
  const cell = (k) => page.locator(".jp-NotebookPanel .jp-CodeCell").nth(k);
  const untilIdle = () =>
    page.waitForFunction(() => {
      const { sessionContext, model } = window.jupyterapp.shell.currentWidget ?? {};
      const isRunning = [...(model?.cells ?? [])].some((each) => each.executionState === "running");
      return sessionContext?.session?.kernel?.status === "idle" && !isRunning;
    });
  return {
    command,
    cell,
    untilIdle,
    output: (k) => cell(k).locator(".jp-OutputArea"),
    async open(name) {
      await command("docmanager:open", { path: `notebooks/${name}` });
      await page.waitForFunction((title) => window.jupyterapp.shell.currentWidget?.title.label === title, name);
      await untilIdle();
    },
    async start(k) {
      await cell(k).locator(".cm-line").first().click();
      await page.keyboard.press("Control+Enter");
    },
    /** Puts `source` into the last cell, and starts it. Returns that cell's output. */
    async type(source) {
      await cell(SCRATCH.length - 1)
        .locator(".cm-line")
        .first()
        .click();
      await page.keyboard.press("Control+a");
      await page.keyboard.insertText(source);
      await page.keyboard.press("Control+Enter");
      return cell(SCRATCH.length - 1).locator(".jp-OutputArea");
    },
    /** Replaces a text in the cell that has it. */
    edit: (text, replacement) =>
      page.evaluate(
        ([text, replacement]) => {
          const { sharedModel } = [...window.jupyterapp.shell.currentWidget.model.cells].find((each) =>
            each.sharedModel.source.includes(text),
          );
          sharedModel.setSource(sharedModel.source.replace(text, replacement));
        },
        [text, replacement],
      ),
    close: () =>
      page.evaluate(async () => {
        const panel = window.jupyterapp.shell.currentWidget;
        await panel.sessionContext.shutdown();
        panel.dispose();
      }),
    async stop() {
      await page.locator('.jp-NotebookPanel [data-command="notebook:interrupt-kernel"]').click();
      await untilIdle();
    },
    cells: () => page.evaluate(() => window.jupyterapp.shell.currentWidget.model.toJSON().cells),
  };
}

async function checkRunAll(lab, page, name) {
  await lab.open(name);
  await lab.command("notebook:clear-all-cell-outputs");
  await lab.command("notebook:run-all-cells");
  const looks = await page.evaluate(async () => {
    const { sessionContext, model } = window.jupyterapp.shell.currentWidget;
    const statuses = [];
    for (const began = Date.now(); ; await new Promise((resolve) => setTimeout(resolve, 50))) {
      const isRunning = [...model.cells].some((each) => each.executionState === "running");
      if (isRunning) statuses.push(sessionContext.session.kernel.status);
      else if (Date.now() > began + 2000) return statuses;
    }
  });
  assert.ok(looks.filter((status) => status === "busy").length > 0.9 * looks.length, `it is busy meanwhile: ${looks}`);
  await lab.untilIdle();
  const code = (await lab.cells()).filter((each) => each.cell_type === "code");
  const outputs = code.flatMap((each) => each.outputs);
  assert.deepEqual(
    outputs.filter((each) => each.output_type === "error" || each.name === "stderr"),
    [],
  );
  assert.ok(
    code.every((each) => each.execution_count > 0),
    "every cell ran",
  );
  assert.ok(outputs.some(({ data }) => data?.["application/vnd.plotly.v1+json"]));
  await lab.close();
}

async function checkFigures(lab, page) {
  await lab.start(0);
  for (const stepSize of [1, 1, 10]) {
    await lab.cell(1).locator(".cm-line").first().click();
    await page.keyboard.press("End");
    await page.keyboard.press("Shift+Home");
    await page.keyboard.insertText(`const stepSize = ${stepSize};`);
    await lab.start(1);
    await lab.untilIdle();
    assert.equal(await lab.output(1).locator("table td").first().innerText(), String(stepSize));
    await lab
      .output(1)
      .locator(".gtitle", { hasText: new RegExp(`^Δt = ${stepSize}$`) })
      .waitFor();
  }
  for (const theme of ["Dark", "Light"]) {
    await lab.command("apputils:change-theme", { theme: `JupyterLab ${theme}` });
    await page.locator(`body[data-jp-theme-name="JupyterLab ${theme}"]`).waitFor({ state: "attached" });
    await page.locator("#jupyterlab-splash").waitFor({ state: "detached" });
    await page.screenshot({ path: join(root, "build", "lab", `${theme.toLowerCase()}.png`) });
  }
  const span = () =>
    lab
      .output(1)
      .locator(".js-plotly-plot")
      .evaluate(({ layout: { xaxis } }) => xaxis.range[1] - xaxis.range[0]);
  const whole = await span();
  await lab
    .output(1)
    .locator(".nsewdrag")
    .first()
    .hover({ force: true, position: { x: 150, y: 200 } });
  await lab.output(1).locator('.modebar-btn[data-title="Zoom in"]').click();
  assert.ok((await span()) < whole, "it zooms");
}

async function checkStopButton(lab, page, folder) {
  const progress = async () =>
    Number(
      (
        await lab
          .output(2)
          .getByText(/Adam: \d+ of/)
          .innerText()
      ).match(/\d+/)[0],
    );
  const checkpoint = () =>
    join(
      folder,
      "runs",
      readdirSync(join(folder, "runs")).find((name) => name.endsWith("checkpoint.json")),
    );
  await lab.start(2);
  const first = await progress();
  while ((await progress()) < first + 100) await page.waitForTimeout(100);
  assert.equal((await lab.cells())[2].outputs.length, 1, "progress updates in place");

  const pressedAt = Date.now();
  await lab.stop();
  await lab.output(2).getByText("The run is stored, and resumes").waitFor();
  await page.waitForTimeout(12_000);
  // A run that went on would have saved again by now.
  const lag = statSync(checkpoint()).mtimeMs - pressedAt;
  console.log(`    the run was saved ${Math.round(lag)} ms after the click`);
  assert.ok(Math.abs(lag) < 1000);
  const { iteration } = JSON.parse(readFileSync(checkpoint(), "utf8")).snapshot;
  assert.ok(iteration >= first + 100);
  await lab.start(2);
  assert.ok((await progress()) >= iteration, "it resumes");
  await lab.stop();

  await lab.start(3);
  await lab
    .output(3)
    .getByText(/Adam: \d+ of/)
    .waitFor();
  await lab.stop();
  await lab.output(3).getByText("This run starts afresh").waitFor();
  await lab.start(4);
  assert.equal((await lab.output(4).getByText("calls since").innerText()).trim(), "calls since: 0");
}

async function checkEditing(lab, page) {
  await lab.start(5);
  await lab.output(5).getByText("stepSize must be a number with Δt > 0").first().waitFor();
  assert.doesNotMatch(await lab.output(5).innerText(), /\n\s+at /, "an error that we foresaw has no trace");
  const [failure] = (await lab.cells())[5].outputs;
  assert.deepEqual([failure.output_type, failure.ename], ["error", "UsageError"]);
  await lab.cell(6).locator(".cm-line").first().click();
  await page.keyboard.press("Control+a");
  await page.keyboard.insertText("history[0].s");
  await page.keyboard.press("Tab");
  await page.locator(".jp-Completer-item", { hasText: "sketches" }).waitFor();
  await page.keyboard.press("Escape");
  await lab.cell(6).locator(".cm-line").click();
  await page.keyboard.press("Control+a");
  await page.keyboard.insertText("anRsav");
  await page.keyboard.press("ArrowLeft");
  await page.keyboard.press("Shift+Tab");
  await page.locator(".jp-Tooltip", { hasText: "AnRsavOptions" }).waitFor();
}

async function checkVariables(lab) {
  await lab.type("let target = 2; const bowl = differentiate((v: number[]) => (v[0] - target) ** 2);");
  const output = await lab.type(
    `for (target of [2, 5]) console.log("at", (await minimize(bowl, [0], lbfgs())).x[0].toFixed(3));`,
  );
  await output.getByText(/at 2\.000\s+at 5\.000/).waitFor();
}

async function checkShortRuns(lab) {
  const output = await lab.type(
    `console.log("going"); for (;;) await minimize(bowl, [0], lbfgs()); const missing = 1;`,
  );
  await output.getByText("going").waitFor();
  await lab.stop();
  await output.getByText("Interrupted").waitFor();
  await lab.type("missing + target");
  await output.getByText('"missing" has no value, since the cell that defines it was stopped').waitFor();
}

async function checkFlood(lab) {
  const output = await lab.type('for (let k = 0; k < 10_000; k++) console.log(String(k)); "the" + " result"');
  await output.getByText("the result").waitFor();
  const [{ text }] = (await lab.cells()).at(-1).outputs;
  assert.equal([text].flat().join(""), Array.from({ length: 10_000 }, (_, k) => `${k}\n`).join(""));
}

async function checkFit(lab, page) {
  await page.setViewportSize({ width: 900, height: 1400 });
  await lab.start(1);
  await lab.untilIdle();
  const plot = await lab.output(1).locator(".main-svg").first().boundingBox();
  const room = await lab.output(1).boundingBox();
  await page.screenshot({ path: join(root, "build", "lab", "narrow.png") });
  assert.ok(plot.x + plot.width <= room.x + room.width + 1, `it is ${plot.width} px wide in ${room.width}`);
  await page.setViewportSize(WINDOW);
}

/** Notebook 2, as a reader tries it: a Run All that is regretted at once, then another setting in a new cell. */
async function checkReader(lab, page, folder) {
  await lab.open("2-quadratic.ipynb");
  await lab.command("notebook:run-all-cells");
  await page.waitForFunction(
    () => window.jupyterapp.shell.currentWidget.sessionContext.session.kernel.status === "busy",
  );
  await lab.stop();
  const ran = (await lab.cells()).filter((each) => each.execution_count);
  assert.deepEqual(
    ran.map(({ outputs }) => outputs.map(({ evalue }) => evalue)),
    [["Interrupted."]],
  );

  await lab.edit('source: "auto"', 'source: "fresh"');
  await lab.edit("const requests =", "const rank = 5;\nconst requests =");
  await lab.command("notebook:run-all-cells");
  await lab
    .output(0)
    .getByText(/computed afresh.* takes about \d/)
    .waitFor();
  await lab.untilIdle();
  assert.match(JSON.stringify(await lab.cells()), /Your variation, and not the reproduction: it differs in [^.]*rank/);
  assert.ok(existsSync(join(folder, "figures", "variations", "table1.md")));
  assert.ok(!existsSync(join(folder, "figures", "table1.md")));
  await lab.close();
}

const committed = () =>
  ["data", "figures", "notebooks"].flatMap((folder) =>
    readdirSync(join(root, folder), { recursive: true })
      .map((name) => [name, statSync(join(root, folder, name))])
      .flatMap(([name, status]) => (status.isFile() ? [[name, status.mtimeMs]] : [])),
  );

await main(async () => {
  const executablePath = findChromium();
  await setUp({ needsNative: true });
  const { chromium } = await import("playwright-core");
  const numbers = process.argv.slice(2);
  const chosen = notebooks()
    .map((path) => basename(path))
    .filter((name) => numbers.length === 0 || numbers.includes(name[0]));
  const [folder, before] = [layOut(), committed()];
  const { server, address } = await startLab(folder);
  server.stderr.resume();
  const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
  const page = await browser.newPage({ viewport: WINDOW });
  try {
    page.setDefaultTimeout(PATIENCE_MS);
    await page.route(
      (url) => url.origin !== new URL(address).origin,
      (route) => route.abort(),
    );
    await page.goto(address);
    await page.locator(".jp-DirListing-item", { hasText: "1-theory" }).waitFor();
    await page.evaluate(() => window.jupyterapp.restored);
    const lab = driver(page);
    for (const name of chosen) {
      await checkRunAll(lab, page, name);
      console.log(`ok  Run All in ${name}`);
    }
    await checkReader(lab, page, folder);
    console.log("ok  checkReader");
    page.setDefaultTimeout(PATIENCE_MS / 15);
    await lab.open("scratch.ipynb");
    for (const check of [
      checkFigures,
      checkFit,
      checkStopButton,
      checkVariables,
      checkShortRuns,
      checkFlood,
      checkEditing,
    ]) {
      await check(lab, page, folder);
      console.log(`ok  ${check.name}`);
    }
    assert.deepEqual(committed(), before);
  } catch (error) {
    await page.screenshot({ path: join(root, "build", "lab", "failure.png") });
    throw error;
  } finally {
    await browser.close();
    if (isWindows) spawnSync("taskkill", ["/pid", String(server.pid), "/t", "/f"]);
    else process.kill(-server.pid, "SIGTERM");
    await once(server, "close");
    rmSync(folder, { recursive: true, force: true });
  }
});
