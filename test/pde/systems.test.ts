// Several fields, higher derivatives, normals and an ansatz: against differences, closed forms and the user's own functions.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import {
  adam,
  autoRsav,
  definePde,
  difference,
  disk,
  gnRsav,
  loadSolution,
  type Solution,
  solve,
  ssBroyden,
} from "nrsav";
import { beforeAll, describe, expect, test, vi } from "vitest";
import { kernelEngine } from "../../dist/engines/kernel";
import { TANH_POLYNOMIALS } from "../../dist/network/activation";
import { compileTerm } from "../../dist/network/compile";
import { split } from "../../dist/numerics/vector";
import { exactFingerprintOf } from "../../dist/pde/fingerprint";
import { modelOf } from "../../dist/pde/model";
import { relativeError } from "../../dist/problems/burgers/engine-check";
import { runOne } from "../../dist/runs/perform";
import { errorFigure, residualFigure, solutionFigure } from "../../dist/solve/figures";
import { temporaryFolder } from "../support";

const { sin, cos, exp, tanh, log, hypot, PI } = Math;
const tiny = { points: 40, network: { hiddenLayers: 2, width: 5 } };
const untrained = { warmup: 0, iterations: 0 };
const [outer, hole] = [1, 0.5].map((radius) => disk({ x: 0, y: 0, radius }));
const ring = { domain: { x: [-1, 1], y: [-1, 1] }, region: difference(outer, hole) };

/** Of the fourth order. */
const slopeOf = (f, h = 1e-3) => (8 * (f(h) - f(-h)) - (f(2 * h) - f(-2 * h))) / (12 * h);

test("each derivative of tanh is the derivative of the one before", () => {
  const derivative = (k, z) => {
    const s1 = 1 - tanh(z) ** 2;
    return (k % 2 ? s1 : -2 * tanh(z) * s1) * TANH_POLYNOMIALS[k].reduceRight((sum, c) => sum * s1 + c);
  };
  expect(TANH_POLYNOMIALS).toHaveLength(7);
  for (let k = 2; k <= 6; k++)
    expect(derivative(k, 0.3)).toBeCloseTo(
      slopeOf((h) => derivative(k - 1, 0.3 + h)),
      7,
    );
});

/** Everything at once. */
const intricate = {
  ...tiny,
  ...ring,
  domain: { ...ring.domain, t: [0, 2] },
  periodic: ["t"],
  fields: ["a", "b", "q(x, t)"],
  unknowns: { k: 0.7 },
  residual: ({ x, a, b, q, k, a_t, a_xxxx, a_xxyy, b_xyt, b_tt, q_xtt, q_y }) => {
    if (x > 0) return [a_t + 0.1 * a_xxxx + 0.2 * a_xxyy - q * b, b_xyt * a];
    return [a_t - k * q_xtt + q_y, b_tt + sin(b_xyt)];
  },
  conditions: {
    wall: { on: hole, a_n: ({ t, n_y }) => t * n_y, residual: ({ a, b_nn, n_x }) => [a * n_x, b_nn], points: 9 },
    seen: {
      data: [
        { x: 0.7, y: 0, t: 1, b: 2 },
        { x: 0, y: 1, t: 0, a: 1, q: 3 },
      ],
    },
  },
};

const withAnsatz = {
  ...intricate,
  ansatz: ({ x, y, t, a, b, q }) => ({ a: cos(x * t) + (1 - x * x - y * y) * a * q, b: exp(b + a) / (2 + y) }),
};

describe.each(Object.entries({ intricate, withAnsatz }))("%s", (_, definition) => {
  const pde = definePde(definition);
  let solution: Solution;
  beforeAll(async () => {
    solution = await solve(pde, { method: adam(), iterations: 5, threads: 1 });
  });

  test("every derivative is the derivative of the one below it", () => {
    const { at } = solution;
    const point = { x: 0.6, y: -0.4, t: 0.3 };
    const names = Object.keys(at(point)).filter((name) => name.includes("_"));
    expect(names).toEqual(expect.arrayContaining(["a_xyxy", "b_tyx", "q_txt"]));
    for (const name of names) {
      const [letter, below] = [name.at(-1), name.slice(0, -1).replace(/_$/, "")];
      const derivative = slopeOf((h) => at({ ...point, [letter]: point[letter] + h })[below]);
      expect(Math.abs(at(point)[name] - derivative), name).toBeLessThan(1e-7 * (1 + Math.abs(derivative)));
    }
    expect(at(point).q).toBe(at({ ...point, y: 0.2 }).q);
  });

  test("the engine's residuals are those of the functions as they were written", () => {
    const { at, result, unknowns } = solution;
    const model = modelOf(pde, 0);
    const expected = model.terms.flatMap(({ points }, term) =>
      split(points, 3).map(([x, y, t]) => {
        const v = at({ x, y, t });
        const [n_x, n_y] = [-2 * x, -2 * y];
        const b_nn = n_x * n_x * v.b_xx + 2 * n_x * n_y * v.b_xy + n_y * n_y * v.b_yy;
        const equations = definition.residual({ x, y, t, ...unknowns, ...v });
        return [...equations, n_x * v.a_x + n_y * v.a_y - t * n_y, v.a * n_x, b_nn, v.a - 1, v.b - 2, v.q - 3][term];
      }),
    );
    const found = kernelEngine().objective(model, "float64").residuals(result.x);
    expect(relativeError(found, Float64Array.from(expected))).toBeLessThan(1e-12);
  });

  test("a saved solution needs no PDE", () => {
    const file = join(temporaryFolder(), "model.json");
    solution.save(file);
    const point = { x: 0.6, y: -0.4, t: 0.3 };
    for (const loaded of [loadSolution(file), loadSolution(file, pde)]) {
      expect([loaded.at(point), loaded.unknowns, loaded.region]).toEqual([
        solution.at(point),
        solution.unknowns,
        pde.region,
      ]);
    }
    expect(() => loadSolution(file, definePde({ ...definition, region: outer, conditions: {} }))).toThrow(
      /another domain or region/,
    );
    writeFileSync(file, readFileSync(file, "utf8").replace('["a","b","q"]', '["a","b"]'));
    expect(() => loadSolution(file)).toThrow(/is damaged at/);
  });

  const methods = definition.ansatz ? [gnRsav()] : [ssBroyden(), autoRsav()];
  test.each(methods)("$name lowers the loss, and resumes bit for bit", async (method) => {
    const request = { problem: pde, method, warmup: 0, iterations: 12 };
    const whole = await runOne(request);
    expect(whole.result.value).toBeLessThan(whole.result.history[0].value / 2);
    const [out, controller] = [temporaryFolder(), new AbortController()];
    // A pause comes only after 100 ms, which so few iterations may not take.
    let now = 0;
    const clock = vi.spyOn(performance, "now").mockImplementation(() => (now += 10));
    const broken = await runOne(request, { out, signal: controller.signal, onProgress: () => controller.abort() });
    clock.mockRestore();
    expect([broken.result.stop, broken.result.iterations > 0]).toEqual(["aborted", true]);
    expect((await runOne(request, { out })).result.x).toEqual(whole.result.x);
  });
});

test("an ansatz costs Burgers no channel", () => {
  const pde = definePde({
    domain: { x: [-1, 1], t: [0, 1] },
    residual: ({ u, u_t, u_x, u_xx }) => u_t + u * u_x - 0.1 * u_xx,
    ansatz: ({ x, t, u }) => -sin(PI * x) + t * (1 - x * x) * u,
  });
  const model = modelOf(pde, 0);
  expect(compileTerm(model.terms[0], model).channels).toBe(3);
});

const rotation = {
  domain: { t: [0, 2] },
  fields: ["c", "s"],
  residual: ({ c, s, c_t, s_t }) => [c_t + s, s_t - c],
  conditions: { start: { at: { t: 0 }, c: 1, s: 0 } },
  exact: ({ t }) => ({ c: cos(t), s: sin(t) }),
};

const beam = {
  domain: { x: [0, 1] },
  residual: ({ u_xxxx }) => u_xxxx - 24,
  conditions: { clamped: { at: { x: 0 }, u: 0, u_x: 0 }, free: { at: { x: 1 }, u_xx: 0, u_xxx: 0 } },
  exact: ({ x }) => x * x * (6 - 4 * x + x * x),
};

const annulus = {
  ...ring,
  residual: ({ u_xx, u_yy }) => u_xx + u_yy + 4,
  conditions: { wall: { on: outer, u: 0, points: 60 }, inner: { on: hole, u_n: 0, points: 60 } },
  exact: ({ x, y }) => 1 - x * x - y * y + log(x * x + y * y) / 4,
};

const sides = { x: [0, 1], y: [0, 1] };
const channelFlow = {
  domain: sides,
  fields: ["u", "v", "p"],
  residual: (f) => [f.p_x - f.u_xx - f.u_yy, f.p_y - f.v_xx - f.v_yy, f.u_x + f.v_y],
  conditions: {
    walls: { at: sides, u: ({ y }) => y * (1 - y), v: 0, points: 60 },
    outlet: { at: { x: 1 }, p: 0, points: 10 },
  },
  exact: ({ x, y }) => ({ u: y * (1 - y), v: 0, p: 2 - 2 * x }),
};

const sixAxes = Object.fromEntries([..."abcdet"].map((letter) => [letter, [0, 1]]));
const decay = {
  domain: sixAxes,
  residual: ({ u, u_t }) => u_t + u,
  conditions: { start: { at: { t: 0 }, u: ({ a, b, c, d, e }) => 1 + (a + b - c + d - e) / 4 } },
  exact: ({ a, b, c, d, e, t }) => (1 + (a + b - c + d - e) / 4) * exp(-t),
};

const source = {
  domain: { x: [0, 1], t: [0, 1] },
  fields: ["u", "q(x)"],
  residual: ({ u_t, q }) => u_t - q,
  ansatz: ({ t, u }) => ({ u: t * u }),
  conditions: { seen: { data: Array.from({ length: 21 }, (_, k) => ({ x: k / 20, t: 1, u: exp(k / 20) })) } },
  exact: ({ x, t }) => ({ u: t * exp(x), q: exp(x) }),
};

const quickly = (definition) =>
  solve(definePde({ points: 400, network: { hiddenLayers: 2, width: 12 }, ...definition }), {
    method: gnRsav(),
    iterations: 100,
    threads: 1,
  });

test.each(Object.entries({ rotation, beam, annulus, channelFlow, decay, source }))(
  "%s is solved, and passes its check",
  async (_, definition) => {
    const { relativeL2, check } = await quickly(definition);
    expect(relativeL2).toBeLessThan(1e-3);
    expect(check.warnings).toEqual([]);
  },
);

const without = (definition, name) => ({ ...definition, conditions: { ...definition.conditions, [name]: undefined } });
const stated = ({ conditions, ...rest }) => ({
  ...rest,
  conditions: Object.fromEntries(Object.entries(conditions ?? {}).filter(([, condition]) => condition)),
});

test.each([
  ["a field without its start", { ...rotation, conditions: { start: { at: { t: 0 }, c: 1 } } }, /do not determine/],
  ["a missing equation", { ...rotation, residual: ({ c, s_t }) => s_t - c }, /do not determine/],
  [
    "a beam with three conditions",
    { ...beam, conditions: { ...beam.conditions, free: { at: { x: 1 }, u_xx: 0 } } },
    /too few along x/,
  ],
  ["a hole without a condition", without(annulus, "inner"), /too few on the boundary near/],
  [
    "half a wall without one",
    { ...annulus, conditions: { ...annulus.conditions, wall: { on: outer, u: 0, where: ({ x }) => x > 0 } } },
    /too few on the boundary near x = -/,
  ],
  ["a pressure without a level", without(channelFlow, "outlet"), /do not determine p/],
  [
    "a flow with an open side",
    {
      ...channelFlow,
      conditions: { ...channelFlow.conditions, walls: { ...channelFlow.conditions.walls, at: { x: [0, 1], y: 0 } } },
    },
    /too few along y.*y = 1/,
  ],
  ["a source without measurements", without(source, "seen"), /do not determine/],
  [
    "an ansatz that leaves a side open",
    { domain: sides, residual: ({ u_xx, u_yy }) => u_xx + u_yy + 1, ansatz: ({ x, y, u }) => x * (1 - x) * y * u },
    /too few along y.*y = 1/,
  ],
  [
    "an ansatz with a kink",
    {
      domain: { x: [0, 1] },
      residual: ({ u_xx }) => u_xx,
      ansatz: ({ x, u }) => Math.min(x, 1 - x) * (2 + x * (1 - x) * u),
    },
    /ansatz makes u_x jump near x = 0.5/,
  ],
  [
    "a stiffness that jumps",
    { ...beam, residual: ({ x, u_xxxx }) => (x < 0.4 ? 2 : 1) * u_xxxx - 24 },
    /coefficient of u_xxxx jumps near x = 0.4/,
  ],
])("the check does not pass %s", async (_, definition, message) => {
  expect((await quickly(stated(definition))).check.warnings).toContainEqual(expect.stringMatching(message));
});

test("the error is the worst field's, and each has its own", async () => {
  const { relativeL2, result } = await quickly({ ...rotation, exact: ({ t }) => ({ c: cos(t), s: 2 * sin(t) }) });
  expect(relativeL2).toBeCloseTo(0.5, 4);
  expect(result.history.at(-1).metrics["relativeL2.c"]).toBeLessThan(1e-4);
});

test("each equation has its own weight", async () => {
  const pde = definePde({
    ...rotation,
    conditions: {},
    unknowns: { k: 3 },
    residual: ({ c, s, k }) => [k, 1 + k + 1e-30 * c * s],
    weight: [2, 5],
  });
  expect((await solve(pde, untrained)).result.value).toBeCloseTo(2 * 9 + 5 * 16, 10);
});

test("plots show each field within the region, and a velocity as arrows", async () => {
  const definition = {
    ...tiny,
    ...ring,
    fields: ["u", "v"],
    residual: ({ u_x, v_y, u_y }) => [u_x + v_y, u_y],
    ansatz: ({ x, y, u, v }) => ({ u: -y + 1e-9 * u, v: x + 1e-9 * v }),
    exact: ({ x, y }) => ({ v: x + 1 / hypot(x, y) }),
  };
  const solution = await solve(definePde(definition), untrained);
  const [u, v, speed, arrows] = solutionFigure(solution).data;
  const close = (value) => expect.closeTo(value, 6);
  // The cell [60][105] is at x = 0.75, y = 0.
  expect([u, v, speed].map(({ z }) => [z[60][105], z[60][60], z[0][0]])).toEqual(
    [0, 0.75, 0.75].map((value) => [close(value), NaN, NaN]),
  );
  for (let k = 0; k < arrows.x.length; k += 6) {
    const [[x0, x1], [y0, y1]] = [arrows.x.slice(k), arrows.y.slice(k)];
    const [x, y] = [(x0 + x1) / 2, (y0 + y1) / 2];
    expect(Math.abs(hypot(x, y) - 0.75)).toBeLessThan(0.2501);
    expect((x * (y1 - y0) - y * (x1 - x0)) / hypot(x, y) / hypot(x1 - x0, y1 - y0)).toBeCloseTo(1, 3);
  }
  expect(arrows.x.length).toBeGreaterThan(600);
  expect([errorFigure, residualFigure].map((draw) => draw(solution).data.map(({ name }) => name))).toEqual([
    ["|v − exact|"],
    ["|equation 1|", "|equation 2|"],
  ]);
});

test.each([
  [
    "the region",
    { region: difference(outer, disk({ x: 0, y: 0, radius: 0.5 }), disk({ x: 0.7, y: 0, radius: 1e-3 })) },
  ],
  ["the ansatz", { ansatz: ({ u }) => 2 * u }],
  ["a boundary", { conditions: { ...annulus.conditions, wall: { ...annulus.conditions.wall, on: hole } } }],
  [
    "a where",
    { conditions: { ...annulus.conditions, wall: { ...annulus.conditions.wall, where: ({ x }) => x < 0.9 } } },
  ],
  ["a field's axes", { fields: ["u(x)"] }],
])("an edit of %s makes another problem", (_, change) => {
  expect(exactFingerprintOf(definePde({ ...annulus, ...change }))).not.toBe(exactFingerprintOf(definePde(annulus)));
});

const manyFields = (count) => Array.from({ length: count }, (_, k) => `f${k}`);

test.each([
  [{ fields: undefined, conditions: {} }, /there is no "c".*declare it: fields: \["u", "c"\]/],
  [{ residual: ({ c_t, w_t }) => [c_t, w_t] }, /In equation 1: there is no "w_t".*fields: \["c", "s", "w"\]/],
  [{ conditions: { start: { at: { t: 0 }, u: 1 } } }, /"start": there is no "u".*fields/],
  [{ fields: ["c", "s", "w"] }, /no equation or condition uses "w"/],
  [{ fields: ["c", "s", "c"] }, /"c" is there twice/],
  [{ fields: ["c", "s_1"] }, /"s_1" cannot name a field/],
  [{ fields: ["c", "weight"] }, /"weight" cannot name a field/],
  [{ fields: ["c", "s(x)"] }, /In the fields: "x" is not an axis/],
  [{ fields: ["c", "t"] }, /"t" cannot name an axis/],
  [{ fields: manyFields(17) }, /there are 17, and there must be 1 to 16/],
  [{ domain: { ...sixAxes, z: [0, 1] } }, /7 axes, and the limit is 6/],
  [{ residual: ({ c_ttttt, s }) => [c_ttttt, s] }, /c_ttttt is a derivative of order 5, and the limit is 4/],
  [{ residual: ({ c_n, s }) => [c_n, s] }, /Only a condition has an outward normal/],
  [{ residual: () => [] }, /returns a list of 0/],
  [{ residual: ({ t, c, s }) => (t < 1 ? [c, s] : [c]) }, /at some points, and must do so at all/],
  [{ residual: ({ c, s }) => ({ c, s }) }, /one number, or one list/],
  [{ weight: [1, 2, 3] }, /weight has 3 entries, and needs one for each of 2/],
  [{ velocity: ["c", "w"] }, /In velocity: it must name two of the fields/],
  [{ conditions: { seen: { data: [{ t: 0, c: 1, S: 2 }] } } }, /data\[0\] has "S", which is none of the fields/],
  [{ exact: ({ t }) => t }, /must return an object with some of the fields c, s/],
  [{ exact: ({ t }) => ({ c: t, S: t }) }, /must return an object with some of the fields/],
  [{ ansatz: ({ c }) => c }, /In the ansatz: it must return an object/],
  [{ ansatz: ({ c }) => ({ w: c }) }, /it returns "w"/],
  [{ ansatz: ({ c_t }) => ({ c: c_t }) }, /there is no "c_t". It gets only t, c, s/],
  [{ ansatz: ({ t }) => ({ c: t }) }, /c does not depend on the network/],
  [{ ansatz: ({ t, c }) => ({ c: t < 1 ? c : 0 }) }, /In the ansatz: .*differentiated along the coordinates/],
  [{ ansatz: ({ c }) => ({ c: log(c) }) }, /must be finite for any output/],
  [{ ...source, ansatz: ({ t, q }) => ({ q: t * q }) }, /makes q depend on t/],
  [
    {
      domain: sixAxes,
      fields: manyFields(16),
      conditions: {},
      residual: ({ f0_abcd, f1_et }) => f0_abcd * f1_et,
    },
    /needs 19 derivatives of each of 16 fields, .* limit is 256/,
  ],
])("a mistake is named: %o", async (change, message) => {
  await expect(async () => solve(definePde({ ...rotation, ...change }), untrained)).rejects.toThrow(message);
});
