// The methods' algebra in the kernel, against the obvious loops, and across builds and threads.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { normalVector, seededRandom } from "../../dist/base/random";
import * as algebra from "../../dist/kernel/algebra";
import { kernelOf } from "../../dist/kernel/choose";
import { availableInstructionSets } from "../../dist/kernel/native/addon";
import { ALGEBRA } from "../../dist/kernel/types";
import { symmetricEigenpairs } from "../../dist/numerics/small-matrices";
import { concatenate } from "../../dist/numerics/vector";

const dot = (a, b) => a.reduce((sum, entry, i) => sum + entry * b[i], 0);
const combination = (factors, vectors) =>
  vectors[0].map((_, i) =>
    dot(
      factors,
      vectors.map((v) => v[i]),
    ),
  );
const flat = (rows) => rows.flatMap((row) => [...row]);

function expectClose(found, truth, tolerance = 1e-12) {
  expect(found.length).toBe(truth.length);
  const largest = truth.reduce((most, entry) => Math.max(most, Math.abs(entry)), 0);
  const gap = truth.reduce((most, entry, i) => Math.max(most, Math.abs(entry - found[i])), 0);
  expect(gap).toBeLessThanOrEqual(tolerance * largest);
}

function sample(seed, count, length) {
  const random = seededRandom(seed, "algebra");
  const draw = (rows, columns) => Array.from({ length: rows }, () => normalVector(columns, random));
  const lower = draw(count, count).map((row, i) => [...row.subarray(0, i).map((x) => x / count), 1 + Math.abs(row[i])]);
  return { vectors: draw(count, length), others: draw(count + 2, length), weights: draw(count + 3, count), lower };
}

/** On both sides of every strip, piece and threshold. */
const forShapes = (check) =>
  fc.assert(
    fc.property(
      fc.nat(),
      fc.integer({ min: 1, max: 34 }),
      fc.constantFrom(1, 7, 25, 400, 1031, 4099, 8200),
      (seed, count, length) => check(sample(seed, count, length), length),
    ),
    { seed: 0, numRuns: 25 },
  );

test("each operation on vectors is what the obvious loops give", () => {
  forShapes(({ vectors, others, weights, lower }, length) => {
    const [[a, b, c], joined, factors] = [others, concatenate(vectors), [...weights[0]]];
    const sum = combination([1, -0.3], [a, b]);
    expectClose(
      [algebra.dot(a, a), ...algebra.dots(joined, a)],
      [a, ...vectors].map((v) => dot(v, a)),
    );
    expect(algebra.addScaled(a, -0.3, b)).toEqual(sum);
    expect(algebra.scale(3, a)).toEqual(a.map((entry) => 3 * entry));
    const changed = a.slice();
    expectClose([algebra.addScaledAndDot(changed, -0.3, b, c), dot(c, c)], [dot(sum, c), dot(c, c)]);
    expect(changed).toEqual(sum);
    expectClose(algebra.addCombination(a.slice(), factors, joined), combination([1, ...factors], [a, ...vectors]));
    const rows = weights.map((row) => [...row]);
    expectClose(algebra.combinations(rows, vectors), flat(rows.map((row) => combination(row, vectors))));
    const images = lower.map((row) => combination(row, vectors));
    expectClose(algebra.solveLower(lower, images), joined);
    const products = images.map((image, i) => vectors.slice(0, i + 1).map((v) => dot(image, v)));
    expectClose(flat(algebra.lowerProducts(concatenate(images), joined, length)), flat(products));
  });
});

const gram = (vectors) => vectors.map((a, i) => vectors.slice(0, i + 1).map((b) => dot(a, b)));

test.each([5, 30, 61])("a Cholesky factor of order %i multiplies out, and shows an indefinite matrix", (size) => {
  const matrix = gram(sample(0, size, size).vectors);
  const shifted = matrix.map((row, i) => row.with(i, row[i] + 0.5));
  const padded = algebra.cholesky(matrix, 0.5).map((row) => [...row, ...Array(size - row.length).fill(0)]);
  expectClose(flat(gram(padded)), flat(shifted));
  expect(algebra.cholesky(matrix, -size).at(-1).at(-1)).toBeNaN();
  expect(algebra.cholesky(matrix, -1e9, 1e10)[0]).toEqual([1e5]);
});

describe.each([16, 47])("the eigenpairs of order %i", (size) => {
  const { vectors } = sample(1, size, size);
  const lowerOf = (entry) => vectors.map((_, i) => Array.from({ length: i + 1 }, (_, j) => entry(i, j)));
  test.each([
    ["an indefinite matrix", lowerOf((i, j) => vectors[i][j])],
    ["a tiny one", lowerOf((i, j) => 1e-200 * vectors[i][j])],
    ["a huge one", lowerOf((i, j) => 1e200 * vectors[i][j])],
    ["a graded one", lowerOf((i, j) => 10 ** (-2 * (i + j)) * vectors[i][j])],
    ["one graded the other way", lowerOf((i, j) => 10 ** (2 * (i + j - size)) * vectors[i][j])],
    ["one of rank 3", gram(sample(2, size, 3).vectors)],
    ["zero", lowerOf(() => 0)],
    ["a diagonal one with ties", lowerOf((i, j) => (i === j ? i % 3 : 0))],
    ["one with a zero diagonal", lowerOf((i, j) => Number(i === j + 1))],
    ["Wilkinson's", lowerOf((i, j) => (i === j ? Math.abs(i - size / 2) : Number(i === j + 1)))],
  ])("of %s are orthonormal, multiply out, and are the library's", (_, matrix) => {
    const pairs = algebra.symmetricEigenpairs(matrix);
    expectClose(flat(gram(pairs.map(({ vector }) => vector))), flat(lowerOf((i, j) => Number(i === j))));
    const rebuilt = lowerOf((i, j) => pairs.reduce((sum, { value, vector }) => sum + value * vector[i] * vector[j], 0));
    expectClose(flat(rebuilt), flat(matrix));
    const unit = Math.max(...flat(matrix).map(Math.abs)) || 1;
    const truths = symmetricEigenpairs(matrix.map((row) => row.map((entry) => entry / unit)));
    expectClose(
      pairs.map(({ value }) => value / unit),
      truths.map(({ value }) => value),
    );
  });

  test("of a matrix with a NaN are NaN", () => {
    expect(algebra.symmetricEigenpairs(lowerOf((i, j) => (i + j === 5 ? Number.NaN : 1)))[0].value).toBeNaN();
  });
});

const fuses = (build) => build !== "wasm" && (build !== "simd128" || process.arch !== "x64");

test("threads change no bit, and a build only by fusing the products of matrices", () => {
  const hosts = [
    ["wasm", 1],
    ...availableInstructionSets().flatMap((set) => [1, 2, 5].map((threads) => [set, threads])),
  ];
  forShapes(({ vectors, others, weights, lower }, length) => {
    const [count, joined, none] = [vectors.length, concatenate(vectors), new Float64Array()];
    const square = Float64Array.from(flat(lower.map((row) => [...row, ...Array(count - row.length).fill(0)])));
    const calls = [
      ["combine", weights[0], 0, 1, [joined]],
      ["combineAndDot", Float64Array.of(0.7, -0.3), 1, 1, others.slice(0, 3)],
      ["dots", none, count, 0, [joined, others[0]]],
      ["transform", concatenate(weights), 0, weights.length, vectors],
      ["solveLower", square, 0, count, vectors],
      ["products", none, count * count, 0, [joined, joined]],
      ["cholesky", Float64Array.of(...square, 0.1, 0), count * count, 0, []],
      ["eigenpairs", square, count * (count + 1), 0, []],
    ];
    for (const [name, numbers, sumCount, outCount, rows] of calls) {
      const results = hosts.map(([build, threads]) => {
        const [sums, out] = [new Float64Array(sumCount), new Float64Array(outCount * length)];
        kernelOf(build).algebra(
          ALGEBRA[name],
          rows.length > 0 ? length : 1,
          1024,
          threads,
          numbers,
          sums,
          out,
          ...rows,
        );
        const read = name === "products" ? sums.filter((_, k) => k % count <= k / count) : sums;
        return Buffer.from(concatenate([read, out]).buffer).toString("base64");
      });
      const mayFuse = ["transform", "solveLower", "products"].includes(name);
      const kinds = hosts.map(([build]) => mayFuse && fuses(build));
      expect(
        results.every((result, k) => result === results[kinds.indexOf(kinds[k])]),
        name,
      ).toBe(true);
      if (!mayFuse) continue;
      const numbersOf = (result) => new Float64Array(new Uint8Array(Buffer.from(result, "base64")).buffer);
      for (const result of new Set(results)) expectClose(numbersOf(result), numbersOf(results[0]));
    }
  });
});

test.each(["wasm", ...availableInstructionSets()])(
  "%s multiplies a symmetric matrix by any number of vectors",
  (build) => {
    for (const [size, count] of [
      [1, 9],
      [7, 1],
      [13, 5],
      [24, 16],
      [41, 35],
    ]) {
      const { vectors: halves } = sample(size, size, size);
      const matrix = halves.map((row, i) => row.map((entry, j) => entry + halves[j][i]));
      const [{ vectors }, out] = [sample(0, count, size), new Float64Array(count * size)];
      kernelOf(build).createSymmetricProduct(concatenate(matrix))(concatenate(vectors), out);
      expectClose(out, flat(vectors.map((v) => matrix.map((row) => dot(row, v)))));
    }
  },
);
