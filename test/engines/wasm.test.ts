// What is particular to the kernel on WebAssembly: its threads, its 32-bit memory, and calls that do not end.
import { runInNewContext } from "node:vm";
import { expect, test } from "vitest";
import { explainAllocation } from "../../dist/base/errors";
import { nativeEngine, wasmEngine } from "../../dist/engines/kernel";
import { kernelBehind } from "../../dist/kernel/objects";
import { kernelModule } from "../../dist/kernel/wasm/instance";
import { wasmKernel } from "../../dist/kernel/wasm/kernel";
import { askForHelp } from "../../dist/kernel/wasm/pool";
import { claimJob, hasJobsLeft, newRelay, sharedNumbers } from "../../dist/kernel/wasm/relay";
import { createReplica } from "../../dist/kernel/wasm/replica";
import { compileTerm } from "../../dist/network/compile";
import { timingSample } from "../../dist/problems/burgers/engine-check";
import { execute, isUnix, root } from "../support";
import { hasCompiler } from "./compiler";

const { model, weights, indices } = timingSample({ collocationPoints: 2000 }, 4);
const terms = model.terms.map((term) => compileTerm(term, model));
const alone = wasmEngine({ threads: 1 }).objective(model, "float64").valueAndGradient(weights);

// Neither fuses a multiplication with an addition, and Burgers calls no function of the C library.
test.runIf(hasCompiler && process.arch === "x64").each(["float32", "float64"])(
  "it gives the bits of the native SSE2 engine in %s",
  (precision) => {
    const [wasm, native] = [wasmEngine(), nativeEngine({ instructionSet: "simd128" })].map((engine) => {
      const objective = engine.objective(model, precision);
      return [objective.valueAndGradient(weights), objective.hessianColumns(weights, indices)];
    });
    expect(wasm).toEqual(native);
  },
);

/** Calls `then` once the helpers have been asked, before this thread claims a job. */
function gradientWithHelpers(then) {
  const create = (kind, description) => (method, input, extra, out) => {
    const call = { method, input, extra };
    return createReplica(kernelModule(), kind, description)(call, out, (jobs, totalCount) => {
      const relay = newRelay(jobs, sharedNumbers(totalCount));
      then(relay, () => askForHelp(2, { id: -1, kind, description, call, outLength: out.length, relay }));
      return relay;
    });
  };
  const gradient = new Float64Array(weights.length);
  const value = kernelBehind({ create }).createEngine(model.widths, terms, 64, 1).lossAndGradient(weights, gradient);
  return { value, gradient };
}

function leaveToHelpers(relay, ask) {
  ask();
  // The limit only catches a hang.
  for (let naps = 0; hasJobsLeft(relay) && naps < 10_000; naps++) {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
  }
  expect(hasJobsLeft(relay)).toBe(false);
}

test("helpers that do every job give the bits of one thread", () => {
  expect(gradientWithHelpers(leaveToHelpers)).toEqual(alone);
});

test("helpers that wait for an interrupted job are freed by the next call", () => {
  function interrupt(relay, ask) {
    claimJob(relay);
    ask();
    // Both helpers then hold a later job.
    while (Atomics.load(relay.counters, 0) < 3);
    throw new Error("interrupted");
  }
  expect(() => gradientWithHelpers(interrupt)).toThrow("interrupted");
  expect(gradientWithHelpers(leaveToHelpers)).toEqual(alone);
});

test("a call that is cut off, as by a notebook's stop button, leaves no trace in the next", () => {
  const objective = wasmEngine({ threads: 2 }).objective(model, "float64");
  const work = () => objective.hessianColumns(weights, indices);
  for (const timeout of [1, 20, 70]) {
    expect(() => runInNewContext("for (;;) work()", { work }, { timeout })).toThrow(/timed out/);
    expect(objective.valueAndGradient(weights)).toEqual(alone);
  }
});

test("refusals use nothing up", () => {
  const objective = wasmEngine({ threads: 1 }).objective(model, "float64");
  for (const index of [-1, 0.5, Number.NaN, 2 ** 32, weights.length]) {
    expect(() => objective.hessianColumns(weights, [index])).toThrow(/whole number|outside the Hessian/);
  }
  expect(objective.valueAndGradient(weights)).toEqual(alone);
});

test("a size that would wrap around in 32 bits is refused", () => {
  expect(() => wasmKernel.createEngine([2, 65536, 65536, 1], terms, 64, 1)).toThrow(/too many parameters/);
});

test.runIf(isUnix)("an array that WebAssembly cannot hold is explained", () => {
  const loss = wasmKernel.createEngine([2, 1024, 1024, 1], terms, 64, 1);
  const size = 3 * 1024 + 1025 * 1024 + 1025;
  // Pages that are never touched take no memory.
  const columns = () => loss.hessianColumns(new Float64Array(size), Array(520).fill(0), new Float64Array(520 * size));
  expect(columns).toThrow(
    expect.toSatisfy((error) => /not enough memory.*WebAssembly/.test(explainAllocation(error).message)),
  );
});

const PROGRAM = `
  import { timingSample } from "./dist/problems/burgers/engine-check.js";
  import { wasmEngine } from "./dist/engines/kernel.js";
  const { model, weights } = timingSample({ collocationPoints: 2000 }, 4);
  const objective = wasmEngine({ threads: 2 }).objective(model, "float64");
  for (let k = 0; k < 30; k++) objective.valueAndGradient(weights);
  console.log(objective.valueAndGradient(weights).value);`;
const ARGUMENTS = ["--input-type=module", "-e", PROGRAM];

test("its threads let a program end", async () => {
  expect(await execute(process.execPath, ARGUMENTS, { cwd: root })).toEqual({
    code: 0,
    stdout: `${alone.value}\n`,
    stderr: "",
  });
});

test.runIf(process.platform === "linux" && process.arch === "x64")(
  "under a limit on addresses it runs, or names the option with which it does",
  async () => {
    const limited = (env) =>
      execute("sh", ["-c", 'ulimit -v 6000000; exec "$@"', "sh", process.execPath, ...ARGUMENTS], { cwd: root, env });
    const first = await limited({});
    const NODE_OPTIONS = first.stderr.match(/UsageError.*NODE_OPTIONS=([\w-]+)/)?.[1];
    const { stdout, stderr } = NODE_OPTIONS ? await limited({ NODE_OPTIONS }) : first;
    expect(stdout, stderr).toBe(`${alone.value}\n`);
  },
);
