// Seeded properties of a built addon: `node addon-properties.mjs ADDON`. A process of its own, so that a crash is a
// failed test, and so that it can run under a sanitizer.
import assert from "node:assert/strict";
import { createRequire } from "node:module";
import fc from "fast-check";
import { add, apply, coefficient, derivativeOf, multiply, power, u, unknown } from "../../dist/autodiff/expression.js";
import { compileTerm } from "../../dist/network/compile.js";
import { sizeOf } from "../../dist/network/model.js";

const addon = createRequire(import.meta.url)(process.argv[2]);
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
const OTHERS = [undefined, null, "1", 1n, {}, [], [[]], Array(2 ** 32 - 1), new Float32Array(4), detached(), Math.sin];
const DAMAGES = [
  ...[...NUMBERS, ...NUMBERS, ...OTHERS].map((value) => () => value),
  (value) => value + 1,
  (value) => value - 1,
  (value) => value.slice?.(1),
  (value) => (Array.isArray(value) ? [...value, value.at(-1)] : new Float64Array((value.length ?? 0) + 1)),
  (value) => value.map?.(() => Number.NaN),
];
const damages = fc.record({
  path: fc.array(fc.nat(), { minLength: 1, maxLength: 6, size: "max" }),
  kind: fc.nat(DAMAGES.length - 1),
});

/** Follows the path as far as it leads, and spoils what is there. */
function damage(holder, { path: [step, ...path], kind }) {
  const keys = Object.keys(holder);
  const key = keys[step % keys.length];
  const part = holder[key];
  const hasParts = typeof part === "object" && !ArrayBuffer.isView(part) && Object.keys(part).length > 0;
  if (hasParts && path.length > 0) damage(part, { path, kind });
  else holder[key] = DAMAGES[kind](part);
}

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

const smallShapes = shapes.map((shape) => ({ ...shape, points: shape.points.map((count) => 1 + (count % 40)) }));

fc.assert(
  fc.property(smallShapes, damages, damages, fc.boolean(), (shape, ofEngine, ofCall, isInTerms) => {
    const { create, size } = validCall(shape);
    const intact = addon.createEngine(...create);
    for (const [name, args] of Object.entries(callsFor(size, create[1]))) {
      damage(args, ofCall);
      attempt(() => intact[name](...args));
    }
    const calls = callsFor(size, create[1]);
    damage(isInTerms ? create[1] : create, ofEngine);
    attempt(() => {
      const engine = addon.createEngine(...create);
      for (const [name, args] of Object.entries(calls)) engine[name](...args);
    });
  }),
  { seed: 2, numRuns: 1500 },
);

fc.assert(
  fc.property(whole(1, 20), damages, fc.boolean(), (size, spoiling, isInCall) => {
    const [create, call] = [
      [wiggle(size * size), size],
      [wiggle(size), new Float64Array(size)],
    ];
    damage(isInCall ? call : create, spoiling);
    attempt(() => addon.createSymmetricProduct(...create)(...call));
  }),
  { seed: 3, numRuns: 300 },
);

fc.assert(
  fc.property(whole(1, 150), whole(1, 300), damages, fc.boolean(), (size, rows, spoiling, isInCall) => {
    const create = [size, 2];
    const calls = [
      ["addRows", [wiggle(rows * size)]],
      ["diagonal", [new Float64Array(size)]],
      ["factor", [new Float64Array(size).fill(1)]],
      ["solve", [wiggle(size), new Float64Array(size)]],
    ];
    damage(isInCall ? calls[rows % calls.length][1] : create, spoiling);
    attempt(() => {
      const matrix = addon.createNormalMatrix(...create);
      for (const [name, args] of calls) matrix[name](...args);
    });
  }),
  { seed: 4, numRuns: 300 },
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
    damage(args, spoiling);
    attempt(() => addon.algebra(...args));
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
