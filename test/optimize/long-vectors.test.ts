// The methods on vectors that are long enough for the kernel, for its threads and for recycling.
import { adam, anRsav, autoRsav, defineMethod, hRsav, lbfgs, minimize, nRsav, rsav } from "nrsav";
import { describe, expect, test } from "vitest";
import { begin, drive } from "../../dist/optimize/driver";
import { trusted } from "../../dist/optimize/trusted";
import { mockInstallation } from "../cli/mock-installation";
import { hasCompiler } from "../engines/compiler";

function quartic(onCall = (_x) => {}) {
  const curvature = (i) => 1 + (i % 17);
  return {
    valueAndGradient(x) {
      onCall(x);
      let value = 0;
      const gradient = new Float64Array(x.length);
      for (let i = 0; i < x.length; i++) {
        const square = x[i] * x[i];
        value += (curvature(i) * square) / 2 + (square * square) / 4;
        gradient[i] = (curvature(i) + square) * x[i];
      }
      return { value, gradient };
    },
    hessianVector(x, v) {
      const product = new Float64Array(x.length);
      for (let i = 0; i < x.length; i++) product[i] = (curvature(i) + 3 * x[i] * x[i]) * v[i];
      return product;
    },
  };
}

const LONGEST = new Float64Array(140_000).map((_, i) => Math.sin(i) / 10);
const startOf = (size) => LONGEST.slice(0, size);
const [stepSize, iterations] = [0.02, 6];

describe.each([
  adam(),
  lbfgs({ memory: 2 }),
  rsav({ stepSize }),
  hRsav({ stepSize, solveIterations: 3 }),
  nRsav({ stepSize, rank: 1 }),
  nRsav({ stepSize, rank: 4 }),
  anRsav({ stepSize, rank: 4 }),
  autoRsav({ maxRank: 3 }),
])("$name $settings.rank", (method) => {
  test("resumed on other threads at every step, it keeps its bits", async () => {
    const [objective, start] = [quartic(), startOf(140_000)];
    const { x } = await minimize(objective, start, method, { iterations: 4, until: {} });
    let run = begin(objective, start, method, 0, Infinity);
    for (const threads of [1, 2, 3, 4]) {
      await drive(objective, method, run, { iterations: threads, threads, termination: {}, isRecorded: () => false });
      run = structuredClone(run);
    }
    expect(Buffer.from(run.point.x.buffer).equals(Buffer.from(x.buffer))).toBe(true);
  });

  test.each([50, 5000])("with %i unknowns, no vector is recycled while it is needed", async (size) => {
    // The driver recycles nothing of a user's method, and this one takes each step twice.
    const twice = defineMethod({
      name: "twice",
      make: () => ({
        init: (point, context) => method.init(point, context),
        step(point, state, context) {
          if (!("rank" in method.settings || "maxRank" in method.settings)) method.step(point, state, context);
          return method.step(point, state, context);
        },
      }),
    });
    const given = [];
    const keeping = quartic((x) => given.push([x, x.slice()]));
    const runs = [
      [keeping, method],
      [trusted(quartic()), method],
      [quartic(), twice()],
    ];
    const ends = [];
    for (const [objective, by] of runs)
      ends.push((await minimize(objective, startOf(size), by, { iterations, until: {} })).x);
    expect(new Set(ends.map((x) => Buffer.from(x.buffer).toString("base64"))).size).toBe(1);
    expect(given.every(([x, copy]) => Buffer.from(x.buffer).equals(Buffer.from(copy.buffer)))).toBe(true);
  });
});

test.runIf(hasCompiler)("minimize builds nothing, and gets the native engine's numbers from WebAssembly", async () => {
  async function valuesBy({ minimize, adam, autoRsav, hRsav, lbfgs, nRsav, rsav }, objective) {
    const [start, stepSize] = [new Float64Array(9000).map((_, i) => Math.sin(i) / 10), 0.02];
    const withOperator = rsav({ stepSize, operator: objective.hessianVector });
    const values = [];
    for (const method of [
      adam(),
      lbfgs(),
      hRsav({ stepSize }),
      withOperator,
      nRsav({ stepSize, rank: 20 }),
      autoRsav(),
    ])
      values.push((await minimize(objective, start, method, { iterations: 4 })).value);
    return values;
  }
  const source = `(${valuesBy})(require("nrsav"), (${quartic})()).then((values) => console.log(JSON.stringify(values)))`;
  const { stdout, stderr } = await mockInstallation({}).node(["-e", source], { PATH: process.env.PATH });
  expect(stderr).toBe("");
  const [onWasm, native] = [
    JSON.parse(stdout),
    await valuesBy({ minimize, adam, autoRsav, hRsav, lbfgs, nRsav, rsav }, quartic()),
  ];
  // The last two factor a sketch.
  expect(onWasm.slice(0, -2)).toEqual(native.slice(0, -2));
  for (const k of [-2, -1]) expect(onWasm.at(k) / native.at(k)).toBeCloseTo(1, 8);
});
