// Seeded properties of a built addon: `node addon-properties.mjs ADDON`. A process of its own, so that a crash is a
// failed test, and so that it can run under a sanitizer.
import assert from "node:assert/strict";
import { createRequire } from "node:module";
import fc from "fast-check";
import { add, apply, coefficient, derivativeOf, multiply, power, u, unknown } from "../../dist/autodiff/expression.js";
import { kernelBehind } from "../../dist/kernel/objects.js";
import { compileTerm } from "../../dist/network/compile.js";
import { sizeOf } from "../../dist/network/model.js";

const exported = createRequire(import.meta.url)(process.argv[2]);
const addon = kernelBehind(exported);
const wiggle = (length) => new Float64Array(length).map((_, k) => Math.sin(1 + 2.3 * k));

const whole = (min, max) => fc.integer({ min, max });
const shapes = fc.record({
  axes: whole(1, 3),
  hidden: fc.array(whole(1, 9), { maxLength: 3 }),
  points: fc.array(fc.oneof(whole(1, 70), whole(250, 700)), { minLength: 1, maxLength: 2 }),
  outputs: whole(1, 6),
  order: whole(1, 4),
  isPeriodic: fc.boolean(),
  unknowns: whole(0, 2),
  bits: fc.constantFrom(32, 64),
  threads: whole(1, 4),
});

/** The arguments of createEngine, and the number of parameters. */
function validCall({ axes, hidden, points, outputs = 1, order = 2, isPeriodic, unknowns, bits, threads }) {
  const inputs = Array.from({ length: axes }, (_, axis) => ({ axis, scale: 1, shift: 0 }));
  if (isPeriodic) inputs.push({ axis: 0, scale: 2, shift: 0, wave: "sin" });
  const model = { widths: [inputs.length, ...hidden, outputs], inputs, unknowns };
  const factor = unknowns > 0 ? unknown(unknowns - 1) : coefficient(([x]) => x);
  const highest = derivativeOf(outputs - 1, [0, 0, 0, axes - 1].slice(-order));
  const residual = add(multiply(factor, highest), apply("sin", power(u, 3)));
  const terms = points.map((count) => compileTerm({ residual, points: wiggle(count * axes), weight: 1 }, model));
  return { create: [model.widths, terms, bits, threads, unknowns], size: sizeOf(model) };
}

function callsFor(size, terms) {
  const pointCount = terms.reduce((sum, term) => sum + term.pointCount, 0);
  return {
    residuals: [wiggle(size), new Float64Array(pointCount)],
    lossAndGradient: [wiggle(size), new Float64Array(size)],
    hessianColumns: [wiggle(size), [0, size >> 1, size - 1], new Float64Array(3 * size)],
    hessianVector: [wiggle(size), wiggle(size), new Float64Array(size)],
    jacobianRows: [wiggle(size), pointCount >> 1, new Float64Array(size * Math.ceil(pointCount / 2))],
    pullBack: [wiggle(size), wiggle(pointCount), new Float64Array(size)],
  };
}

fc.assert(
  fc.property(shapes, (shape) => {
    const [one, many] = [1, shape.threads].map((threads) => {
      const { create, size } = validCall({ ...shape, threads });
      const [engine, calls] = [addon.createEngine(...create), callsFor(size, create[1])];
      for (const [name, args] of Object.entries(calls)) engine[name](...args);
      return Object.values(calls).map((args) => args.at(-1));
    });
    assert.ok(one.every((out) => out.every(Number.isFinite)));
    assert.deepEqual(many, one);
  }),
  { seed: 1, numRuns: 60 },
);

function detached() {
  const array = new Float64Array(8);
  structuredClone(array.buffer, { transfer: [array.buffer] });
  return array;
}

const NUMBERS = [-1, 0, 1, 2, 3, 5, 13, 31, 33, 0.5, 65536, 2 ** 31 - 1, 2 ** 32, 1e300, Number.NaN];
const OTHERS = [undefined, null, "1", 1n, {}, [], [[]], new Float32Array(4), detached(), Math.sin];
const DAMAGES = [
  ...[...NUMBERS, ...NUMBERS, ...OTHERS].map((value) => () => value),
  (value) => value + 1,
  (value) => value - 1,
  (value) => value.slice?.(1),
  (value) => new Float64Array((value.length ?? 0) + 1),
  (value) => value.map?.(() => Number.NaN),
];
const damages = fc.record({ place: fc.nat(), kind: fc.nat(DAMAGES.length - 1) });

/** A copy of the arguments, with one of them spoilt. */
const damaged = (args, { place, kind }) => args.with(place % args.length, DAMAGES[kind](args[place % args.length]));

const tally = { accepted: 0, refused: 0 };
function attempt(work) {
  try {
    work();
    tally.accepted++;
  } catch (error) {
    assert.match(
      error.message,
      /must|expected|missing|outside|ahead|unknown|at most|can have|too many|needs|GiB|not been factored/,
    );
    tally.refused++;
  }
}

/** The arguments with which `use` makes an object of the addon, and those of each of its calls. */
function trafficOf(use) {
  const traffic = { calls: [] };
  function create(...args) {
    traffic.creation = args;
    return (...call) => traffic.calls.push(call);
  }
  use(kernelBehind({ create }));
  return traffic;
}

const ofLosses = shapes.map((shape) =>
  trafficOf((kernel) => {
    const { create, size } = validCall({ ...shape, points: shape.points.map((count) => 1 + (count % 5)) });
    const engine = kernel.createEngine(...create);
    for (const [name, args] of Object.entries(callsFor(size, create[1]))) engine[name](...args);
  }),
);

const ofProducts = whole(1, 20).map((size) =>
  trafficOf((kernel) => kernel.createSymmetricProduct(wiggle(size * size))(wiggle(size), new Float64Array(size))),
);

const ofNormalMatrices = fc.tuple(whole(1, 150), whole(1, 300)).map(([size, rows]) =>
  trafficOf((kernel) => {
    const matrix = kernel.createNormalMatrix(size, 2);
    matrix.addRows(wiggle(rows * size));
    matrix.diagonal(new Float64Array(size));
    matrix.factor(new Float64Array(size).fill(1));
    matrix.solveUpper(matrix.solveLower(wiggle(size)));
    matrix.solveRows(wiggle(rows * size));
  }),
);

function perform(creation, calls) {
  const object = exported.create(...creation);
  for (const call of calls) object(...call);
}

// A description begins with its widths and counts, and ends with its program, so both ends get more than their share.
const places = fc.oneof(whole(-60, 20), fc.nat());
// A width of 65536 is valid, and takes a second to allocate.
const entries = fc.record({ place: places, number: fc.constantFrom(...NUMBERS.filter((number) => number !== 65536)) });
const several = (arbitrary) => fc.array(arbitrary, { minLength: 8, maxLength: 8 });

fc.assert(
  fc.property(
    fc.oneof(ofLosses, ofLosses, ofProducts, ofNormalMatrices),
    several(damages),
    several(entries),
    ({ creation, calls }, spoilings, edits) => {
      const intact = exported.create(...creation);
      for (const spoiling of spoilings) {
        for (const call of calls) attempt(() => intact(...damaged(call, spoiling)));
        attempt(() => perform(damaged(creation, spoiling), calls));
      }
      const [, description] = creation;
      for (const { place, number } of edits) {
        attempt(() => perform(creation.with(1, description.with(place % description.length, number)), calls));
      }
    },
  ),
  { seed: 2, numRuns: 250 },
);

fc.assert(
  fc.property(whole(0, 7), whole(1, 30), whole(1, 300), damages, (operation, count, length, spoiling) => {
    const square = count * count;
    // The numbers, the sums, the rows of the result and the other rows, of each operation.
    const [numbers, sums, ...rows] = [
      [count, 0, 1, count],
      [2, 1, 1, 3],
      [0, count, 0, count, 1],
      [2 * count, 0, 2, count],
      [square, 0, count, count],
      [0, square, 0, count, count],
      [square + 2, square, 0],
      [square, square + count, 0],
    ][operation];
    const args = [
      operation,
      length,
      64,
      2,
      wiggle(numbers),
      wiggle(sums),
      ...rows.map((each) => wiggle(each * length)),
    ];
    addon.algebra(...args);
    attempt(() => addon.algebra(...damaged(args, spoiling)));
  }),
  { seed: 5, numRuns: 600 },
);

const { create } = validCall({ axes: 1, hidden: [], points: [1], unknowns: 0, bits: 64, threads: 1 });
assert.throws(() => addon.createEngine([1, 65536, 65536, 1], ...create.slice(1)), /too many parameters/);
assert.throws(() => addon.createEngine([1, 65536, 1], Array(2000).fill(create[1][0]), 64, 1), /4 GiB/);
assert.ok(tally.accepted > 100 && tally.refused > 1000, JSON.stringify(tally));
console.log(
  `The properties hold: ${tally.refused} damaged calls were refused, and ${tally.accepted} were still valid.`,
);
