// Each part of the kernel, through a Jupyter server. The tests share one kernel, since it takes seconds to start.
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { isUnix } from "../support";
import { startServer } from "./jupyter-server";

const server = await startServer();
const kernel = await server.startKernel();
afterAll(() => server.close());

/** The value of the last cell. None may fail. */
async function lastValue(...cells) {
  const values = [];
  for (const cell of cells) {
    const { error, value } = await kernel.run(cell);
    expect(error).toBeUndefined();
    values.push(value);
  }
  return values.at(-1);
}

async function stopped(code, isUnderWay = ({ text }) => text.includes("under way")) {
  const cell = kernel.run(code);
  await cell.until((outcome) => outcome.status || isUnderWay(outcome));
  await kernel.stop();
  return cell;
}

await lastValue(`
  import { adam, definePde, differentiate, lbfgs, leastSquares, minimize, solve } from "nrsav";
  import { chooseSource, lineFigure, mode, run } from "nrsav/kit";
  const never = () => new Promise<number>(() => {});
  const pause = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));
  let calls = 0;
  const slope = { valueAndGradient: ([x]: Float64Array) => (calls++, { value: x, gradient: [1] }) };`);

const callsSince = () => lastValue("const before = calls; await pause(300); calls - before");

describe("variables", () => {
  test("a function sees what a later cell assigns or declares, and later cells see what it assigns", async () => {
    await lastValue("let a = 1, count = 0; const twice = () => 2 * a; function bump() { return ++count + a; }");
    expect(await lastValue("[1, 2, 3].map((each) => ((a = each), twice())).join()")).toBe("2,4,6");
    expect(await lastValue("const a = 10;", "count = 5; [bump(), count].join()")).toBe("16,6");
  });

  test("differentiate follows a variable, also from a round start", async () => {
    await lastValue("let target = 2; const bowl = differentiate(([x]) => (x - target) ** 2);");
    const loop =
      "const found = []; for (target of [2, 5, -1]) found.push((await minimize(bowl, [0], lbfgs())).x[0].toFixed(6));";
    expect(await lastValue(`${loop} found.join()`)).toBe("2.000000,5.000000,-1.000000");
  });

  test("a PDE's residual, conditions and ansatz follow variables", async () => {
    await lastValue(`
      let rate = 1, first = 1;
      const equation = { domain: { t: [0, 1] as [number, number] }, points: 40, network: { hiddenLayers: 1, width: 8 } };
      const soft = definePde({ ...equation, residual: ({ u, u_t }) => u_t + rate * u, conditions: { start: { at: { t: 0 }, u: () => first } } });
      const hard = definePde({ ...equation, residual: ({ u, u_t }) => u_t + rate * u, ansatz: ({ t, u }) => first + t * u });
      const ends = async () => [(await solve(soft, { iterations: 300 })).at({ t: 1 }).u, (await solve(hard, { iterations: 300 })).at({ t: 1 }).u];`);
    for (const [rate, first] of [
      [1, 1],
      [2, 3],
    ]) {
      const ends = JSON.parse(await lastValue(`rate = ${rate}; first = ${first}; JSON.stringify(await ends())`));
      expect(ends).toEqual(Array(2).fill(expect.closeTo(first * Math.exp(-rate), 4)));
    }
  });

  test.each([
    [
      "shorthands and keys",
      "const seed = 3, pair = { seed: 4 };",
      "const { seed: b } = pair; JSON.stringify({ seed, b })",
      '{"seed":3,"b":4}',
    ],
    [
      "patterns",
      "const { p, q = p + 1, ...rest } = { p: 1, q: undefined, z: 7 }; let [m, n] = new Set([5, 6]);",
      "[m, n] = [n, m]; [p, q, rest.z, m, n].join()",
      "1,2,7,6,5",
    ],
    [
      "shadows and labels",
      "let s = 1; const f = (s: number) => s; { let s = 9; } s: for (const s of [4]) break s;",
      "[s, f(2), { s: 3 }.s].join()",
      "1,2,3",
    ],
    [
      "var in loops",
      "for (var i = 0; i < 2; i++) { var sum: number; sum = (sum ?? 0) + 5; } for (var key in { k: 1 }) {}",
      "[i, sum, key].join()",
      "2,10,k",
    ],
    [
      "hoisting, classes and enums",
      "const early = late(); function late() { return 1; } class K { static one = new K(); } enum E { A = 4 }",
      "[early, K.one instanceof K, E.A].join()",
      "1,true,4",
    ],
    [
      "functions' names",
      "const arrow = () => 0; let unset: number;",
      "[arrow.name, late.name, K.name, typeof unset].join()",
      "arrow,late,K,undefined",
    ],
    [
      "imports",
      'import os, { EOL as eol } from "node:os"; import * as path from "node:path"; import { Layout } from "plotly.js";',
      'const layout: Layout[] = []; [os.EOL === eol, path.sep === (await import("node:path")).sep].join()',
      "true,true",
    ],
    [
      "loops that await",
      "const got = []; let last = 0; async function* count() { try { yield* [1, 2, 3, 4]; } finally { got.push('end'); } }",
      "outer: for await (const n of count()) { if (n === 1) continue outer; if (n === 4) break; got.push(n); } await pause(1); for await ({ last } of [Promise.resolve({ last: 9 })]); got + ' ' + last",
      "2,3,end 9",
    ],
    [
      "awaits",
      "let caught = ''; try { await Promise.reject('no'); } catch (error) { caught = error; }",
      "caught + (await (async () => await 2)()) ** await 3",
      "no8",
    ],
  ])("%s mean what they do in a program", async (_name, first, second, value) => {
    expect(await lastValue(first, second)).toBe(value);
  });

  test("plain and typed arrays are both accepted", async () => {
    const value = await lastValue(`
      const chain = (v: number[]) => [3].concat(v).flatMap((each, k, all) => (k ? (each - all[k - 1] - 1) ** 2 : [])).reduce((a, b) => a + b);
      const { x } = await minimize(differentiate(chain), [0.3, 0.1], lbfgs());
      const fit = leastSquares({ residuals: (b: number[]) => b.map((each) => [each, 1]).flat() });
      const plain = await minimize({ valueAndGradient: (v: number[]) => ({ value: v[0] ** 2, gradient: [2 * v[0]] }) }, x.slice(1), lbfgs());
      const { data } = lineFigure("", [{ x: { title: "" }, y: { title: "" }, series: [{ name: "", x: Int32Array.of(0, 1), y: x }] }]);
      JSON.stringify([data[0].y, fit.valueAndGradient([2]).value, plain.stop])`);
    expect(JSON.parse(value)).toEqual([[4, 5], 5, "converged"]);
  });
});

describe("the stop button", () => {
  test.each(isUnix ? ["nrsav", "signal"] : ["nrsav"])(
    "of the kernel %s ends a Run All that has only just begun",
    async (name) => {
      const fresh = await server.startKernel(name);
      const cells = [
        'import { run } from "nrsav/kit"; const ready = [run]; await new Promise(() => {});',
        "const later = 1;",
        "2",
      ].map(fresh.run);
      await cells[0].until(({ types }) => types.includes("execute_input"));
      await fresh.stop();
      expect((await Promise.all(cells)).map(({ status }) => status)).toEqual(["error", "aborted", "aborted"]);
      expect((await fresh.run("later")).error.traceback).toEqual([
        '"later" has no value, since the cell that defines it was cancelled. Run that cell first.',
      ]);
      expect((await fresh.run('import { run } from "nrsav/kit"; typeof run')).value).toBe("function");
      fresh.close();
    },
  );

  test("ends a long run, which has shown its progress, and nothing of it goes on", async () => {
    const hasProgress = ({ shown }) => shown.some((line) => /^Adam: \d+ of 1000000000000, f = /.test(line));
    const { error } = await stopped(
      "await minimize(slope, [0], adam(), { iterations: 1e12, until: {} });",
      hasProgress,
    );
    expect(error.traceback).toEqual(["Interrupted. This run starts afresh when the cell is run again."]);
    expect(await callsSince()).toBe("0");
  });

  test("stores a named run before the cell ends", async () => {
    const code = 'await run({ problem: "quadratic", method: adam(), iterations: 1e9, until: {} });';
    const { error } = await stopped(code, ({ shown }) => shown.length > 0);
    expect(error.evalue).toMatch(/The run is stored, and resumes/);
    expect(readdirSync(join(server.folder, "runs"))).toEqual([expect.stringMatching(/checkpoint\.json$/)]);
  });

  const short = "await minimize(slope, [0], adam(), { iterations: 3 })";
  test.each([
    ["a loop of short runs", `for (;;) ${short};`],
    ["one that catches errors", `for (;;) try { ${short}; } catch {}`],
    ["one in a function that also sleeps", `await (async () => { for (;;) { ${short}; await pause(5); } })();`],
    ["a wait, after which nothing runs", "await pause(250); for (;;) { calls++; await pause(1); }"],
    ...(isUnix
      ? [
          ["a loop that never awaits", "for (;;) calls++;"],
          ["one after an await", "await pause(1); for (;;) calls++;"],
          ["one that prints", "for (;;) console.log(calls++);"],
        ]
      : []),
  ])("ends %s", async (_name, code) => {
    expect((await stopped(`console.log("under way"); ${code}`)).error.evalue).toMatch(/^Interrupted\./);
    expect(await callsSince()).toBe("0");
  });

  test("does not wait for a huge text, and says that it was cut", async () => {
    const { text } = await stopped('console.log("under way" + "x".repeat(1e8));');
    expect(text.slice(-80)).toMatch(/x\nThe rest of this text .* is left out.\n$/);
  });

  test("keeps what was there, runs the cell's finally, and names what is missing", async () => {
    await lastValue('const kept = "old"; let isTidy = false;');
    await stopped(
      'const done = 1; try { console.log("under way"); await never(); } finally { isTidy = true; } const kept = 2, lost = 3;',
    );
    expect(await lastValue("[done, kept.toUpperCase(), isTidy].join()")).toBe("1,OLD,true");
    expect((await kernel.run("[...[lost], { lost }]")).error.traceback).toEqual([
      '"lost" has no value, since the cell that defines it was stopped. Run that cell first.',
    ]);
  });

  test("ends a run that no cell awaits, and does not touch the next cell", async () => {
    await lastValue("void minimize(slope, [0], adam(), { iterations: 1e12, until: {} });");
    await kernel.stop();
    await lastValue("await pause(300);");
    expect(await callsSince()).toBe("0");
  });
});

describe("output", () => {
  test("arrives whole and in order, past both of the server's limits", async () => {
    const { text, value } = await kernel.run(`
      for (let k = 0; k < 10000; k++) (k < 3500 && k % 2 ? console.error : console.log)(String(k));
      console.log("𝜃".repeat(1e6));
      "the result"`);
    const lines = [...Array.from({ length: 10_000 }, (_, k) => k), "𝜃".repeat(1e6), ""];
    expect(text === lines.join("\n")).toBe(true);
    expect(value).toBe("the result");
  });

  test("of tslab's display ends with its last update", async () => {
    const { shown } = await kernel.run(`
      import * as tslab from "tslab";
      const line = tslab.newDisplay();
      for (let k = 1; k <= 10000; k++) line.text(String(k));`);
    expect([shown[0], shown.at(-1)]).toEqual(["1", "10000"]);
  });

  test("has the messages that a saved notebook needs", async () => {
    const { types, execution_count } = await kernel.run('console.log(1); throw new RangeError("too far");');
    expect(types).toEqual(["status", "execute_input", "stream", "error", "status"]);
    expect((await kernel.run("1")).execution_count).toBe(execution_count + 1);
  });

  test("says that the kernel is busy while a cell runs, whatever else is asked", async () => {
    const cell = kernel.run('console.log("under way"); await never();');
    await cell.until(({ text }) => text);
    await kernel.ask("kernel_info_request", {});
    await cell.until(({ types }) => types.at(-1) === "status");
    expect(kernel.statuses.slice(-3)).toEqual(["busy", "idle", "busy"]);
    await kernel.stop();
    await cell;
  });
});

describe("a failure", () => {
  test.each([
    ["of a type", 'const n: number = "text";', [expect.stringMatching(/^1:7 - Type 'string' is not assignable/)]],
    ["that we foresaw", "adam({ stepSize: -1 });", [expect.stringMatching(/^adam: stepSize must be/)]],
    [
      "of the cell's own",
      "const none: number[] = undefined; [...none];",
      [expect.stringMatching(/^TypeError: none is not iterable/), expect.stringMatching(/at cell \[\d+\]$/)],
    ],
    ["that nobody awaits", 'void Promise.reject(new Error("stray"));', ["Not awaited: stray"]],
  ])("%s is told plainly, and cancels the cells that wait but not one that follows", async (_name, code, traceback) => {
    const [failed, queued] = await Promise.all([kernel.run(code), kernel.run("1")]);
    expect(failed).toMatchObject({ status: "error", traceback, error: { traceback } });
    expect(queued.status).toBe("aborted");
    expect(await lastValue("2")).toBe("2");
  });
});

describe("tslab", () => {
  test("completes and explains the names of earlier cells", async () => {
    await lastValue("const settings = { stepSize: 1 };");
    expect((await kernel.ask("complete_request", { code: "settings.st", cursor_pos: 11 })).matches).toEqual([
      "stepSize",
    ]);
    expect((await kernel.ask("inspect_request", { code: "adam", cursor_pos: 2 })).data["text/plain"]).toMatch(
      /AdamOptions/,
    );
  });

  test("finds a file that was written after a cell had missed it, and a module of a cell", async () => {
    await lastValue("/** @module inCell */\nexport const one = 1;");
    const cell = 'import { two } from "./mine"; import { one } from "./inCell"; one + two + settings.stepSize';
    expect((await kernel.run(cell)).evalue).toMatch(/Cannot find module '.\/mine'/);
    writeFileSync(join(server.folder, "mine.ts"), "export const two: number = 2;");
    expect(await lastValue("await pause(500);", cell)).toBe("4");
    writeFileSync(join(server.folder, "mine.ts"), "export const two: number = 20;");
    await expect.poll(() => lastValue(cell), { timeout: 60_000 }).toBe("22");
  });
});

test("the source of the runs is a setting, and says how long computing them will take", async () => {
  const choose = (source, experiment) =>
    kernel.run(`await chooseSource({ source: "${source}", experiment: ${experiment} }); mode.fresh`);
  for (const experiment of [1, 2])
    expect(await choose("fresh", experiment)).toMatchObject({
      value: "true",
      text: expect.stringMatching(/about [1-9][\d.]* (s|min) here/),
    });
  expect(await choose("auto", 2)).toMatchObject({
    value: "false",
    text: expect.stringMatching(/shipped records are used/),
  });
});
