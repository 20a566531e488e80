// What the cuda engine promises beyond the contract of every engine.
import { afterEach, describe, expect, test, vi } from "vitest";
import { add, apply, constant, multiply, OPERATIONS, pair, power, u, unknown } from "../../dist/autodiff/expression";
import { cudaEngine, MAX_INSTRUCTIONS, shapeOf, whyNotHeld } from "../../dist/engines/cuda/engine";
import { layoutOf } from "../../dist/engines/cuda/layout";
import { kernelEngine } from "../../dist/engines/kernel";
import { compileTogether } from "../../dist/network/compile";
import { genericWeights, relativeError } from "../../dist/problems/burgers/engine-check";
import { awkwardModel, inverseModel } from "../network/models";
import { normals } from "../support";
import { card, counterOf, cudaEngines, hasStandIn, newStandIn } from "./card";

const [engine] = cudaEngines;

/** All that an objective computes, as vectors. */
function answersOf(someEngine, model, x = genericWeights(model, 0)) {
  const objective = someEngine.objective(model, "float64");
  const { value, gradient } = objective.valueAndGradient(x);
  const residuals = objective.residuals(x);
  const indices = Array.from({ length: 7 }, (_, k) => Math.floor((k * (x.length - 1)) / 6));
  const answers = [
    Float64Array.of(value),
    gradient,
    residuals,
    objective.columnSquares(x),
    objective.hessianVector(x, normals(x.length, 1)),
    ...objective.hessianColumns(x, indices),
  ];
  objective.dispose();
  return answers;
}

function expectTheKernelsAnswers(model, x) {
  const truths = answersOf(kernelEngine(), model, x);
  for (const [k, answer] of answersOf(engine, model, x).entries()) {
    expect(relativeError(answer, truths[k]), `answer ${k}`).toBeLessThan(1e-11);
  }
}

const ofOneTerm = (residual, unknowns = 0) => ({
  widths: [1, 2, 1],
  unknowns,
  terms: [{ residual, points: normals(3, 0), weight: 1 }],
});

afterEach(() => vi.unstubAllEnvs());

describe.runIf(card)("the cuda engine", () => {
  test.each([
    [[2, 21, 17, 1], 8],
    [[2, 45, 50, 1], 4],
  ])("is right with the widths %j, in tiles of %i points", (widths, points) => {
    const model = awkwardModel(widths);
    expect(layoutOf(shapeOf(model, compileTogether(model), "float64"), "COLUMNS").POINTS).toBe(points);
    expectTheKernelsAnswers(model);
  });

  test("is right where a chunk has several tiles", () => expectTheKernelsAnswers(awkwardModel([1, 3, 1], 17_000)));

  test("has every operation of a residual", () => {
    const small = multiply(0.3, apply("tanh", u));
    const functions = OPERATIONS.slice(OPERATIONS.indexOf("sin"), OPERATIONS.indexOf("gate"));
    const parts = [
      power(add(2, small), -1.5),
      ...functions.map((name) => apply(name, add(0.5, small))),
      ...["gate", "min", "max", "hypot"].map((name) => pair(name, small, unknown(0))),
    ];
    expectTheKernelsAnswers(ofOneTerm(parts.map((part, k) => multiply(k + 1, part)).reduce(add), 1));
  });

  test("passes a NaN through min and max, gates an infinity, and finds two equal products equal", () => {
    const [nan, k] = [apply("log", add(-9, multiply(0.1, u))), unknown(0)];
    const residuals = [
      pair("min", nan, k),
      pair("min", k, nan),
      pair("max", nan, k),
      pair("max", k, nan),
      pair("gate", add(k, -0.3), constant(Infinity)),
      apply("sign", add(multiply(u, k), multiply(-1, multiply(k, u)))),
    ];
    const terms = residuals.map((residual) => ({ residual, points: Float64Array.of(0.7), weight: 1 }));
    const model = { ...ofOneTerm(u, 1), terms };
    const found = engine.objective(model, "float64").residuals(genericWeights(model, 0).fill(0.3, -1));
    expect([...found]).toEqual([NaN, NaN, NaN, NaN, 0, 0]);
  });

  test("gives a column the same bits in any batch, and weights that are not finite leave no trace", () => {
    const model = inverseModel([5, 3]);
    const x = genericWeights(model, 0);
    const objective = engine.objective(model, "float32");
    const together = objective.hessianColumns(x, [...x.keys()]);
    objective.hessianColumns(x.with(3, NaN), [0, 1]);
    expect(Array.from(x, (_, index) => objective.hessianColumns(x, [index])[0])).toEqual(together);
    expect(objective.hessianColumns(x, [])).toEqual([]);
  });

  test("refuses to compute once it is disposed of", () => {
    const model = awkwardModel([1, 3, 1]);
    const objective = engine.objective(model, "float64");
    objective.dispose();
    objective.dispose();
    expect(() => objective.residuals(genericWeights(model, 0))).toThrow(/disposed/);
  });

  test("refuses a network that is too wide, and residuals that are too long", () => {
    expect(() => engine.objective(awkwardModel([2, 300, 1]), "float32")).toThrow(
      /layers of 300 need \d+ kB of shared memory/,
    );
    const long = Array.from({ length: 400 }, (_, k) => apply("sin", multiply(k + 2, u))).reduce(add);
    const model = { ...ofOneTerm(long), terms: Array(3).fill(ofOneTerm(long).terms[0]) };
    expect(whyNotHeld(card, model, "float64")).toMatch(`the limit is ${MAX_INSTRUCTIONS}`);
  });
});

describe.runIf(hasStandIn)("on the stand-in", () => {
  const model = inverseModel([5, 3]);

  function answersWith(settings, someModel = model) {
    for (const [name, value] of Object.entries(settings)) vi.stubEnv(`STAND_IN_${name}`, String(value));
    return answersOf(cudaEngine(newStandIn()), someModel);
  }

  test.each([model, awkwardModel([2, 21, 17, 1])])(
    "no bit of $widths depends on the card, or on the order of its threads",
    (each) => {
      const usual = answersWith({}, each);
      expect(answersWith({ REVERSED: 1 }, each)).toEqual(usual);
      expect(answersWith({ MULTIPROCESSORS: 132, RESIDENT: 3, SHARED_BYTES: 65536 }, each)).toEqual(usual);
      expect(answersWith({ MULTIPROCESSORS: 1, RESIDENT: 1 }, each)).toEqual(usual);
    },
  );

  test("the order does show a missing barrier", () => {
    const residualsWith = (REVERSED) => {
      vi.stubEnv("STAND_IN_REVERSED", REVERSED);
      vi.stubEnv("STAND_IN_EDIT", "/+= weights.at/,/__syncthreads/s/__syncthreads();//");
      return cudaEngine(newStandIn()).objective(model, "float64").residuals(genericWeights(model, 0));
    };
    expect(residualsWith("1")).not.toEqual(residualsWith("0"));
  });

  test("a gradient and a sketch are two launches each, and the quadratic's sketch is one", () => {
    const x = genericWeights(model, 0);
    const objective = engine.objective(model, "float64");
    const { multiply: times } = engine.symmetricProduct(new Float64Array(9), 3, "float64");
    const launchesOf = (work) => {
      const before = counterOf("Launches");
      work();
      return counterOf("Launches") - before;
    };
    const works = [
      () => objective.valueAndGradient(x),
      () => objective.hessianColumns(x, [...x.keys()].slice(0, 30)),
      () => times(Array(15).fill(normals(3, 0))),
    ];
    expect(works.map(launchesOf)).toEqual([2, 2, 1]);
  });

  test("losses that differ in their points and constants share a kernel, and leave no memory behind", () => {
    function use(k) {
      const term = { residual: add(multiply(k + 7, u), k), points: normals(3, k), weight: k };
      const each = { ...ofOneTerm(u), terms: [term] };
      const objective = engine.objective(each, "float64");
      const x = genericWeights(each, 0);
      expect(
        objective.valueAndGradient(x).value / kernelEngine().objective(each, "float64").valueAndGradient(x).value,
      ).toBeCloseTo(1, 12);
      objective.dispose();
      return [counterOf("Modules"), counterOf("Bytes")];
    }
    const [modules, bytes] = use(3);
    const later = [4, 5, 6].map(use).at(-1);
    expect(later[0]).toBe(modules);
    expect(later[1]).toBeLessThanOrEqual(bytes);
  });
});
