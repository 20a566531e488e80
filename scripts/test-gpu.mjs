// npm run test:gpu [-- --out DIR --small STEP...] (Linux, an NVIDIA GPU): checks and times the cuda engine on a real card.
// A step that fails does not stop the others. The logs, the figures and the records end up in DIR/results.tar.gz.
// With --pack it instead makes build/gpu-test.tar.xz, in which `./node scripts/test-gpu.mjs` needs no network.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, mkdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { packForOffline } from "./pack-offline.mjs";
import { isClone, main, root, run, SetupError } from "./process.mjs";
import { compile, setUp } from "./setup.mjs";

const NODE = process.execPath;
const NRSAV = [NODE, join("bin", "nrsav.js")];

/** Every kind of kernel on few points, since a sanitizer makes them a hundred times slower. */
const EVERY_KERNEL = `
  const engine = require("./dist/engines/cuda/engine").cudaEngine(require("./dist/engines/cuda/card").findCard());
  const { model, weights, indices } = require("./dist/problems/burgers/engine-check").timingSample({ collocationPoints: 50 }, 4);
  for (const precision of engine.precisions) {
    const loss = engine.objective(model, precision);
    const { residuals, pullBack } = loss.squares.linearise(weights);
    [pullBack(residuals), loss.valueAndGradient(weights), loss.hessianColumns(weights, indices), loss.hessianVector(weights, weights)];
  }`;

const sanitized = (tool) => [
  "compute-sanitizer",
  "--tool",
  tool,
  "--kernel-name",
  "kne=kernel",
  "--error-exitcode",
  "1",
  NODE,
  "-e",
  EVERY_KERNEL,
];

/** Each is a list of commands, with their variables. */
const stepsOf = (results, isSmall) => ({
  setup: [{ command: [...NRSAV, "setup", "gpu", "--cublas"] }],
  contract: [
    {
      command: [
        NODE,
        join("node_modules", "vitest", "vitest.mjs"),
        "run",
        "engines/contract",
        "engines/normal-equations",
        "cuda/kernels",
        "pde/faithful",
        "-t",
        "cuda|the card",
      ],
      env: { NRSAV_TEST_CARD: "1" },
    },
  ],
  reproduce: [
    {
      command: [
        ...NRSAV,
        "reproduce",
        "--fresh",
        "--engine",
        "cuda",
        "--out",
        results,
        ...(isSmall ? ["--small"] : []),
      ],
    },
  ],
  verify: [{ command: [...NRSAV, "verify", join(results, "runs")], env: { CUDA_VISIBLE_DEVICES: "" } }],
  sanitizer: ["memcheck", "racecheck", "synccheck"].map((tool) => ({ command: sanitized(tool) })),
  bench: [
    {
      command: [
        NODE,
        join("build", "bench", "main.js"),
        process.env.PYTHON ?? "python3",
        "gpu",
        "gpu-iteration",
        "gpu-hard",
      ],
    },
  ],
});

async function succeeds({ command: [program, ...args], env }, log) {
  const child = spawn(program, args, { cwd: root, env: { ...process.env, NO_COLOR: "1", ...env } });
  function show(text) {
    process.stdout.write(text);
    appendFileSync(log, text);
  }
  for (const stream of [child.stdout, child.stderr]) stream.on("data", show);
  const [code] = await once(child, "close").catch(({ message }) => [show(`${message}\n`)]);
  return code === 0;
}

/** Returns a function that ends the watch, and gives the most megabytes that were in use on a card. */
function watchMemory() {
  const watcher = spawn("nvidia-smi", ["--query-gpu=memory.used", "--format=csv,noheader,nounits", "--loop-ms=500"]);
  let readings = "";
  watcher
    .on("error", () => {})
    .stdout.on("data", (text) => {
      readings += text;
    });
  return () => {
    watcher.kill();
    return Math.max(0, ...readings.split("\n").map(Number).filter(Number.isFinite)) || "unknown";
  };
}

await main(async () => {
  const options = { out: { type: "string" }, small: { type: "boolean" }, pack: { type: "boolean" } };
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  const out = resolve(values.out ?? join(root, "build", "gpu-test"));
  const results = join(root, "build", "gpu-results");
  const steps = stepsOf(results, values.small);
  const unknown = positionals.find((name) => !Object.hasOwn(steps, name));
  if (unknown) throw new SetupError(`Unknown step "${unknown}". The steps are ${Object.keys(steps).join(", ")}.`);
  await setUp({ everySet: values.pack });
  if (isClone) await compile("-p", "bench");
  if (values.pack) return packForOffline(join(root, "build", "gpu-test.tar.xz"));

  for (const folder of [out, results]) mkdirSync(folder, { recursive: true });
  const lines = [];
  for (const name of positionals.length > 0 ? positionals : Object.keys(steps)) {
    const log = join(results, `${name}.log`);
    writeFileSync(log, "");
    const endWatch = name === "reproduce" ? watchMemory() : undefined;
    const began = performance.now();
    const outcomes = [];
    for (const command of steps[name]) outcomes.push(await succeeds(command, log));
    const hasPassed = outcomes.every(Boolean);
    const seconds = Math.round((performance.now() - began) / 1000);
    lines.push(
      `${name} ${hasPassed ? "passed" : "FAILED"} in ${seconds} s${endWatch ? `, with ${endWatch()} MB on the card` : ""}`,
    );
    appendFileSync(log, `${lines.at(-1)}\n`);
    if (!hasPassed) process.exitCode = 1;
    // After every step, since time on a card may end at any moment.
    await run("tar", ["-czf", join(out, "results.tar.gz"), "-C", results, "."]);
  }
  console.log(`\n${lines.join("\n")}\nEverything is in ${join(out, "results.tar.gz")}`);
});
