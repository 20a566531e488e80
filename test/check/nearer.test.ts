// Of several solutions, the one that is meant is the nearest to the guesses.
import { definePde, solve } from "nrsav";
import { expect, test } from "vitest";
import { diagnosed, kindsOf } from "./support";

const { sin, cos, exp, PI } = Math;

/** The unknowns that the check prefers to those of a closed form, which is given as the fields and their derivatives. */
function preferred(definition, values, unknowns) {
  const { findings, nearer } = diagnosed(definition, values, unknowns);
  expect(kindsOf({ findings })).toEqual(nearer ? ["nearer"] : []);
  return nearer?.unknowns;
}

const about = (values) => values?.map((value) => expect.closeTo(value, 3 - Math.log10(value)));

const box = (E) => ({
  domain: { x: [0, 1] },
  fields: ["u", "I"],
  unknowns: { E },
  residual: ({ u, u_xx, I_x, E }) => [u_xx + E * u, I_x - u * u],
  conditions: { left: { at: { x: 0 }, u: 0, I: 0 }, right: { at: { x: 1 }, u: 0, I: 1 } },
});

test.each([
  [20, 1, undefined],
  [30, 1, 2],
  [85, 2, 3],
  [15, 4, 1],
  [1400, 1, 12],
])("from the guess %s, the mode %i of a box gives way to %s", (guess, mode, nearest) => {
  const k = mode * PI;
  const values = (x) => [
    ...[sin(k * x), k * cos(k * x), -k * k * sin(k * x)].map((each) => Math.SQRT2 * each),
    ...[x - sin(2 * k * x) / (2 * k), 1 - cos(2 * k * x), 2 * k * sin(2 * k * x)],
  ];
  expect(preferred(box(guess), values, [k * k])).toEqual(about(nearest && [(nearest * PI) ** 2]));
});

test.each([
  [45, undefined],
  [170, [17 * PI * PI]],
])("the lowest mode of a drum, from the guess %s", (E, nearest) => {
  const drum = {
    domain: { x: [0, 1], y: [0, 0.5] },
    unknowns: { E },
    residual: ({ u, u_xx, u_yy, E }) => u_xx + u_yy + E * u,
    conditions: { rim: { at: { x: [0, 1], y: [0, 0.5] }, u: 0 }, peg: { point: { x: 0.25, y: 0.125 }, u: 0.5 } },
  };
  function lowest(x, y) {
    const u = sin(PI * x) * sin(2 * PI * y);
    const slopes = [PI * cos(PI * x) * sin(2 * PI * y), 2 * PI * sin(PI * x) * cos(2 * PI * y)];
    return [u, ...slopes, -PI * PI * u, 2 * PI * PI * cos(PI * x) * cos(2 * PI * y), -4 * PI * PI * u];
  }
  expect(preferred(drum, lowest, [5 * PI * PI])).toEqual(about(nearest));
});

/** A dose passes from the gut into the blood and out. With another volume, the two rates can change places. */
function dose(unknowns, measured = ["C"]) {
  const data = Array.from({ length: 20 }, (_, k) => (k + 1) / 2).map((t) => {
    const [G, , , C] = course(2, 0.4, 5)(t);
    return { t, C, ...(measured.includes("G") && { G }) };
  });
  return {
    domain: { t: [0, 10] },
    fields: ["G", "C"],
    unknowns,
    residual: ({ G, C, G_t, C_t, a, b, V }) => [G_t + a * G, C_t - (a * G) / V + b * C],
    conditions: { start: { at: { t: 0 }, G: 1, C: 0 }, assay: { data } },
  };
}

function course(a, b, V) {
  const decay = (rate, t) => [1, -rate, rate * rate].map((factor) => factor * exp(-rate * t));
  return (t) => [...decay(a, t), ...decay(b, t).map((each, k) => ((each - decay(a, t)[k]) * a) / (V * (a - b)))];
}

test.each([
  [{ a: 1, b: 0.5, V: 3 }, [0.4, 2, 1], [2, 0.4, 5]],
  [{ a: 1, b: 0.5, V: 3 }, [2, 0.4, 5], undefined],
  [{ a: 0.1, b: 20, V: 2 }, [2, 0.4, 5], [0.4, 2, 1]],
])("from the guesses %j, the rates and the volume %j give way to %j", (guesses, found, nearest) => {
  expect(preferred(dose(guesses), course(...found), found)).toEqual(about(nearest));
});

test.each([5, 40])("a rate of %i, whose decay takes little of the span, changes places too", (fast) => {
  const data = Array.from({ length: 30 }, (_, k) => (k + 1) ** 2 / 90).map((t) => ({
    t,
    C: course(fast, 0.4, 5)(t)[3],
  }));
  const slowGut = dose({ a: 0.3, b: 0.7 * fast, V: 3 / fast });
  const definition = { ...slowGut, conditions: { ...slowGut.conditions, assay: { data } } };
  expect(preferred(definition, course(fast, 0.4, 5), [fast, 0.4, 5])).toEqual(about([0.4, fast, 2 / fast]));
});

test("rates that the measurements tell apart may end in any order", () => {
  expect(preferred(dose({ a: 0.4, b: 2, V: 1 }, ["C", "G"]), course(2, 0.4, 5), [2, 0.4, 5])).toBeUndefined();
});

test("a frequency keeps the sign of its guess", () => {
  const data = [0.3, 0.5, 0.9, 1.4, 2].map((t) => ({ t, u: cos(2 * t) }));
  const swing = {
    domain: { t: [0, 2] },
    unknowns: { w: 1.7 },
    residual: ({ u, u_tt, w }) => u_tt + w * w * u,
    conditions: { start: { at: { t: 0 }, u: 1, u_t: 0 }, seen: { data } },
  };
  expect(preferred(swing, (t) => [cos(2 * t), -2 * sin(2 * t), -4 * cos(2 * t)], [-2])).toEqual(about([2]));
});

const small = { network: { hiddenLayers: 2, width: 12 }, points: 150 };
const counted = { iterations: 600, threads: 1 };

test("a solve that slides to a lower mode starts again, and ends at the right one", async () => {
  const { unknowns, tried } = await solve(definePde({ ...small, ...box(240) }), counted);
  expect(tried[0].check.warnings).toEqual([expect.stringMatching(/nearer to the guesses, at about E = 246.7/)]);
  expect(unknowns.E / (5 * PI) ** 2).toBeCloseTo(1, 5);
});

test.each([0, 1])("two rates end in the order of their guesses, on the seed %i", async (seed) => {
  const { unknowns } = await solve(definePde({ ...small, ...dose({ a: 1, b: 0.5, V: 3 }) }), { ...counted, seed });
  expect(Object.values(unknowns)).toEqual(about([2, 0.4, 5]));
});
