// The equations on which the constants of lib/solve/policy/ are chosen. No table of the manual may report them.
import { seededRandom } from "#lib/base/random";
import { addScaled, dot } from "#lib/numerics/vector";
import { definePde } from "#lib/pde/define";
import { polygon } from "#lib/pde/shapes/shape";
import type { Pde } from "#lib/pde/types";

const { sin, cos, sinh, cosh, tanh, exp, expm1, sqrt, PI } = Math;

type At = Record<string, number>;
type Rates = (state: At, parameters: At) => At;

const pdeOf = (definition: object): Pde => definePde(definition as never) as Pde;

const STEPS = 20_000;

/** Classical Runge–Kutta, with one more step from the last node to t. */
function integrate(rates: Rates, start: At, end: number, parameters: At = {}): (at: At) => At {
  const moved = (state: At, by: number, rate: At): At =>
    Object.fromEntries(Object.keys(start).map((name) => [name, state[name] + by * rate[name]]));
  function step(state: At, h: number): At {
    const stages = [rates(state, parameters)];
    for (const share of [0.5, 0.5, 1]) stages.push(rates(moved(state, share * h, stages.at(-1) as At), parameters));
    return stages.reduce((sum, rate, k) => moved(sum, (h * [1, 2, 2, 1][k]) / 6, rate), state);
  }
  const [h, nodes] = [end / STEPS, [start]];
  while (nodes.length <= STEPS) nodes.push(step(nodes[nodes.length - 1], h));
  return ({ t }) => step(nodes[Math.floor(t / h)], t - h * Math.floor(t / h));
}

/** A residual is traced from its own text, so each system is written out. Its rates are its residuals at rest. */
function system(residual: (variables: At) => number[], start: At, end: number, parameters?: At): object {
  const fields = Object.keys(start);
  const atRest = Object.fromEntries(fields.map((name) => [`${name}_t`, 0]));
  const rates: Rates = (state, given) =>
    Object.fromEntries(residual({ ...state, ...atRest, ...given }).map((value, k) => [fields[k], -value]));
  return {
    domain: { t: [0, end] },
    fields,
    residual,
    conditions: { start: { at: { t: 0 }, ...start } },
    exact: integrate(rates, start, end, parameters),
  };
}

type Model = { exact(at: At): number | At; conditions: object };

/** The noise is orthogonal to the model's derivatives, so that the least-squares fit is the exact solution. */
function inverseProblem(
  modelOf: (parameters: At) => object,
  truth: At,
  guesses: At,
  field: string,
  points: At[],
  noise: number,
): Pde {
  function valuesOf(parameters: At): Float64Array {
    const { exact } = modelOf(parameters) as Model;
    return Float64Array.from(points.map(exact), (value) => (typeof value === "number" ? value : value[field]));
  }
  const without = (v: Float64Array, part: Float64Array): Float64Array =>
    addScaled(v, -dot(v, part) / dot(part, part), part);
  const derivatives: Float64Array[] = [];
  for (const [name, value] of Object.entries(truth)) {
    const [up, down] = [1.0001, 0.9999].map((factor) => valuesOf({ ...truth, [name]: factor * value }));
    derivatives.push(derivatives.reduce(without, addScaled(up, -1, down)));
  }
  const errors = derivatives.reduce(without, Float64Array.from(points, seededRandom(100, "noise").normal));
  const [values, model] = [addScaled(valuesOf(truth), noise, errors), modelOf(truth) as Model];
  const data = points.map((point, k) => ({ ...point, [field]: values[k] }));
  return pdeOf({ ...model, unknowns: guesses, conditions: { ...model.conditions, measured: { data } } });
}

const times = (count: number, end: number): At[] =>
  Array.from({ length: count }, (_, k) => ({ t: (end * (k + 1)) / count }));

const probes = (count: number, end: number): At[] =>
  [0.2, 0.45, 0.7].flatMap((x) => times(count, end).map((time) => ({ x, ...time })));

/** With the values of `exact` on these planes as its condition. */
const given = (at: object, definition: { exact: (at: At) => number; [key: string]: unknown }): object => ({
  ...definition,
  conditions: { known: { at, u: definition.exact } },
});

/** A rod between walls at 0, whose start has these coefficients of sin kπx. */
function rod(diffusivity: number, start: (x: number) => number, coefficient: (k: number) => number): Pde {
  function exact({ x, t }: At): number {
    if (t === 0) return x > 0 && x < 1 ? start(x) : 0;
    let sum = 0;
    for (let k = 1; diffusivity * (k * PI) ** 2 * t < 40; k++)
      sum += coefficient(k) * sin(k * PI * x) * exp(-diffusivity * (k * PI) ** 2 * t);
    return sum;
  }
  return pdeOf({
    domain: { x: [0, 1], t: [0, 1] },
    residual: ({ u_t, u_xx }: At) => u_t - diffusivity * u_xx,
    conditions: { start: { at: { t: 0 }, u: ({ x }: At) => start(x) }, walls: { at: { x: [0, 1] }, u: 0 } },
    exact,
  });
}

/** On [0, 1], with the values of `exact` at both ends. */
const between = (residual: (variables: At) => number, exact: (at: At) => number): Pde =>
  pdeOf(given({ x: [0, 1] }, { domain: { x: [0, 1] }, residual, exact }));

/** The conductivities of layers that are 1 thick. */
const STRATA = [50, 0.02, 400, 0.5, 0.04];

/** A square that lacks a quarter. */
const NOTCH = [
  [-1, -1],
  [0, -1],
  [0, 0],
  [1, 0],
  [1, 1],
  [-1, 1],
];

export const TUNING: Record<string, () => Pde> = {
  outbreak: () =>
    pdeOf(
      system(
        ({ s, e, i, s_t, e_t, i_t }) => [s_t + 9e-6 * s * i, e_t - 9e-6 * s * i + e / 3, i_t - e / 3 + i / 5],
        { s: 1e5, e: 0, i: 5 },
        90,
      ),
    ),
  vanDerPol: () => pdeOf(system(({ a, b, a_t, b_t }) => [a_t - b, b_t - 2 * (1 - a * a) * b + a], { a: 0.1, b: 0 }, 9)),
  pendulum: () => pdeOf(system(({ a, b, a_t, b_t }) => [a_t - b, b_t + 9.81 * Math.sin(a)], { a: 2.5, b: 0 }, 4)),
  longSwing: () => pdeOf(system(({ a, b, a_t, b_t }) => [a_t - b, b_t + 9.81 * Math.sin(a)], { a: 2.5, b: 0 }, 8)),
  longRelaxation: () =>
    pdeOf(system(({ a, b, a_t, b_t }) => [a_t - b, b_t - 2 * (1 - a * a) * b + a], { a: 0.1, b: 0 }, 13)),
  cascade: () =>
    pdeOf(
      system(
        ({ g, m, p, g_t, m_t, p_t }) => [g_t + 0.5 * g, m_t - 40 * g + 2 * m, p_t - 3e-9 * m + 0.3 * p],
        { g: 1, m: 0, p: 0 },
        10,
      ),
    ),
  rumour: () =>
    pdeOf(system(({ s, i, s_t, i_t }) => [s_t + 4e-7 * s * i, i_t - 4e-7 * s * i + 0.12 * i], { s: 1e6, i: 2 }, 90)),
  colony: () =>
    pdeOf(given({ t: 0 }, { domain: { t: [0, 9] }, residual: ({ u, u_t }: At) => u_t - u, exact: ({ t }) => exp(t) })),
  enzyme: () =>
    pdeOf(
      system(
        ({ s, c, s_t, c_t }) => [s_t + 30 * s * (0.2 - c) - 5 * c, c_t - 30 * s * (0.2 - c) + 7 * c],
        { s: 1, c: 0 },
        8,
      ),
    ),
  lorenz: () =>
    pdeOf(
      system(
        ({ a, b, c, a_t, b_t, c_t }) => [a_t - 10 * (b - a), b_t - a * (28 - c) + b, c_t - a * b + (8 * c) / 3],
        { a: 1, b: 1, c: 1 },
        2,
      ),
    ),
  culture: () =>
    pdeOf(
      given(
        { t: 0 },
        {
          domain: { t: [0, 30] },
          residual: ({ u, u_t }: At) => u_t - 0.6 * u * (1 - u / 2e4),
          exact: ({ t }) => 2e4 / (1 + 9999 * exp(-0.6 * t)),
        },
      ),
    ),
  spark: () =>
    pdeOf({
      domain: { t: [0, 2] },
      fields: ["a", "b"],
      residual: ({ a, b, a_t, b_t }: At) => [a_t + 1e6 * a, b_t - 1e6 * a + b],
      conditions: { start: { at: { t: 0 }, a: 1, b: 0 } },
      exact: ({ t }: At) => ({ b: (exp(-t) - exp(-1e6 * t)) / (1 - 1e-6) }),
    }),
  discharge: () =>
    pdeOf(
      given(
        { t: 0 },
        {
          domain: { t: [0, 5] },
          residual: ({ t, u, u_t }: At) => u_t + 50 * u - (t < 0.2 ? 50 : 0),
          exact: ({ t }) => -expm1(-50 * Math.min(t, 0.2)) * exp(-50 * Math.max(0, t - 0.2)),
        },
      ),
    ),
  strata: () =>
    pdeOf({
      domain: { x: [0, STRATA.length] },
      materials: Object.fromEntries(STRATA.map((k, layer) => [`layer ${layer}`, { in: { x: [layer, layer + 1] }, k }])),
      residual: ({ k, u_xx }: At) => k * u_xx,
      continuous: ({ k, u, u_n }: At) => [u, k * u_n],
      conditions: { heated: { at: { x: 0 }, u_x: 1 / STRATA[0] }, cooled: { at: { x: STRATA.length }, u: 0 } },
      exact: ({ x }: At) => -STRATA.reduce((sum, k, layer) => sum + Math.min(1, Math.max(0, layer + 1 - x)) / k, 0),
    }),
  pellet: () =>
    pdeOf({
      domain: { r: [0, 1] },
      residual: ({ r, u, u_r, u_rr }: At) => u_rr + (2 * u_r) / r - 400 * u,
      conditions: { centre: { at: { r: 0 }, u_r: 0 }, surface: { at: { r: 1 }, u: 1 } },
      exact: ({ r }: At) => (r ? sinh(20 * r) / r : 20) / sinh(20),
    }),
  gradedWall: () =>
    between(
      ({ x, u_x, u_xx }) => Math.exp(12 * x) * (u_xx + 12 * u_x),
      ({ x }) => expm1(-12 * x),
    ),
  skin: () =>
    between(
      ({ u, u_xx }) => 1e-4 * u_xx - u + 1,
      ({ x }) => 1 - exp(-100 * x) - exp(100 * (x - 1)),
    ),
  step: () =>
    between(
      ({ x, u_x, u_xx }) => u_xx + 200 * Math.tanh(100 * (x - 0.4)) * u_x,
      ({ x }) => tanh(100 * (x - 0.4)),
    ),
  chirp: () =>
    between(
      ({ x, u_xx }) => u_xx - 170 * Math.cos(85 * x * x) + (170 * x) ** 2 * Math.sin(85 * x * x),
      ({ x }) => sin(85 * x * x),
    ),
  corrugation: () =>
    between(
      ({ x, u_xx }) => u_xx + 4 * Math.sin(2 * x) + 810 * Math.sin(90 * x),
      ({ x }) => sin(2 * x) + 0.1 * sin(90 * x),
    ),
  laminate: () =>
    between(
      ({ x, u_x, u_xx }) => (2 + Math.sin(110 * x)) * u_xx - 110 * Math.cos(110 * x) * u_x,
      ({ x }) => 2 * x - cos(110 * x) / 110,
    ),
  organPipe: () =>
    between(
      ({ u, u_xx }) => u_xx + 1e4 * u,
      ({ x }) => sin(100 * x),
    ),
  fin: () =>
    pdeOf({
      domain: { x: [0, 1] },
      residual: ({ u, u_xx }: At) => u_xx - 25 * (u - 293),
      conditions: { base: { at: { x: 0 }, u_x: -5 * sinh(5) * 0.01 }, tip: { at: { x: 1 }, u_x: 0 } },
      exact: ({ x }: At) => 293 + 0.01 * cosh(5 * (1 - x)),
    }),
  radiator: () =>
    pdeOf({
      domain: { x: [0, 0.1] },
      residual: ({ u_xx }: At) => 20 * u_xx + 1e4,
      conditions: {
        back: { at: { x: 0 }, u_x: 0 },
        face: { at: { x: 0.1 }, residual: ({ u, u_x }: At) => 20 * u_x + 5e-8 * (u ** 4 - 300 ** 4) },
      },
      exact: ({ x }: At) => (300 ** 4 + 2e10) ** 0.25 + 250 * (0.01 - x * x),
    }),
  quench: () =>
    rod(
      0.05,
      () => 1,
      (k) => (4 * (k % 2)) / (k * PI),
    ),
  crease: () =>
    rod(
      3e-4,
      (x) => Math.min(x / 0.3, (1 - x) / 0.7),
      (k) => (2 * sin(0.3 * k * PI)) / (0.21 * (k * PI) ** 2),
    ),
  spike: () =>
    pdeOf(
      given(
        { x: [0, 1], y: [0, 1] },
        {
          domain: { x: [0, 1], y: [0, 1] },
          residual: ({ x, y, u_xx, u_yy }: At) => {
            const square = (x - 0.4) ** 2 + (y - 0.6) ** 2;
            return u_xx + u_yy - (4e6 * square - 4e3) * Math.exp(-1e3 * square);
          },
          exact: ({ x, y }) => exp(-1e3 * ((x - 0.4) ** 2 + (y - 0.6) ** 2)),
        },
      ),
    ),
  electrode: () =>
    pdeOf(
      given(
        { x: [0, 1], y: [0, 1] },
        {
          domain: { x: [0, 1], y: [0, 1] },
          residual: ({ u_xx, u_yy }: At) => u_xx + u_yy,
          exact: ({ x, y }) => Math.atan2(y, x),
        },
      ),
    ),
  notch: () => {
    const region = polygon(NOTCH.map(([x, y]) => ({ x, y })));
    const exact = ({ x, y }: At): number => Math.hypot(x, y) ** (2 / 3) * cos((2 / 3) * Math.atan2(-x - y, y - x));
    return pdeOf({
      domain: { x: [-1, 1], y: [-1, 1] },
      region,
      residual: ({ u_xx, u_yy }: At) => u_xx + u_yy,
      conditions: { rim: { on: region, u: exact } },
      exact,
    });
  },
  quantumWell: () =>
    pdeOf({
      domain: { x: [0, 7] },
      unknowns: { level: 9.8 },
      residual: ({ x, u, u_xx, level }: At) => u_xx + (level - x * x) * u,
      conditions: { middle: { at: { x: 0 }, u: 3, u_x: 0 }, far: { at: { x: 7 }, u: 0 } },
      exact: ({ x }: At) => (4 * x ** 4 - 12 * x * x + 3) * exp((-x * x) / 2),
    }),
  nerveFront: () =>
    pdeOf(
      given(
        { t: 0, x: [-10, 30] },
        {
          domain: { x: [-10, 30], t: [0, 40] },
          residual: ({ u, u_t, u_xx }: At) => u_t - u_xx - u * (1 - u) * (u - 0.1),
          exact: ({ x, t }) => 1 / (1 + exp(x / Math.SQRT2 - 0.4 * t)),
        },
      ),
    ),
  ringCurrent: () =>
    pdeOf(
      given(
        { t: 0 },
        {
          domain: { x: [0, 2 * PI], t: [0, 1] },
          periodic: ["x"],
          residual: ({ u_t, u_x, u_xx }: At) => u_t + 18 * u_x - 0.1 * u_xx,
          exact: ({ x, t }) => exp(-0.1 * t) * sin(x - 18 * t) + 0.5 * exp(-0.4 * t) * cos(2 * (x - 18 * t)),
        },
      ),
    ),
  sawtooth: () =>
    pdeOf(
      given(
        { t: 1, x: [0, 1] },
        {
          domain: { x: [0, 1], t: [1, 3] },
          residual: ({ u, u_t, u_x, u_xx }: At) => u_t + u * u_x - 0.002 * u_xx,
          exact: ({ x, t }) => x / t / (1 + sqrt(t) * exp((x * x) / (0.008 * t) - 31.25)),
        },
      ),
    ),
  hotSpot: () =>
    pdeOf(
      given(
        { t: 0, x: [-1, 1] },
        {
          domain: { x: [-1, 1], t: [0, 0.5] },
          residual: ({ u_t, u_xx }: At) => u_t - u_xx,
          exact: ({ x, t }) => exp((-x * x) / (4 * (t + 0.004))) / sqrt(t + 0.004),
        },
      ),
    ),
  coolingSphere: () =>
    pdeOf({
      domain: { r: [0, 1], t: [0, 0.2] },
      residual: ({ r, u_t, u_r, u_rr }: At) => u_t - u_rr - (2 * u_r) / r,
      conditions: {
        start: { at: { t: 0 }, u: ({ r }: At) => coolingSphere({ r, t: 0 }) },
        centre: { at: { r: 0 }, u_r: 0 },
        surface: { at: { r: 1 }, u: 0 },
      },
      exact: coolingSphere,
    }),
  crack: () =>
    pdeOf(
      given(
        { x: [-1, 1], y: [0, 1] },
        {
          domain: { x: [-1, 1], y: [0, 1] },
          residual: ({ u_xx, u_yy }: At) => u_xx + u_yy,
          exact: ({ x, y }) => sqrt(Math.hypot(x, y + 0.03) - x),
        },
      ),
    ),
  junction: () =>
    pdeOf(
      given(
        { x: [0, 1], y: [0, 1] },
        {
          domain: { x: [0, 1], y: [0, 1] },
          residual: ({ u, u_xx, u_yy }: At) => u_xx + u_yy + 800 * u * (1 - u * u),
          exact: ({ x, y }) => tanh(20 * (0.6 * x + 0.8 * y - 0.6)),
        },
      ),
    ),
  ringing: () =>
    inverseProblem(
      (known) => system(({ a, b, a_t, b_t, c, k }) => [a_t - b, b_t + c * b + k * a], { a: 1, b: 0 }, 6, known),
      { c: 0.5, k: 20 },
      { c: 1, k: 1 },
      "a",
      times(60, 6),
      0.03,
    ),
  measles: () =>
    inverseProblem(
      (known) =>
        system(
          ({ s, i, s_t, i_t, b, g }) => [s_t + b * s * i, i_t - b * s * i + g * i],
          { s: 0.99, i: 0.01 },
          40,
          known,
        ),
      { b: 0.6, g: 0.15 },
      { b: 0.1, g: 0.5 },
      "i",
      times(20, 40),
      0.01,
    ),
  glycolysis: () =>
    inverseProblem(
      (known) =>
        system(
          ({ a, b, a_t, b_t, p, q }) => [a_t - p + (q + 1) * a - a * a * b, b_t - q * a + a * a * b],
          { a: 1.5, b: 3 },
          15,
          known,
        ),
      { p: 1, q: 2.6 },
      { p: 0.3, q: 1 },
      "a",
      times(50, 15),
      0,
    ),
  wetting: () =>
    inverseProblem(
      ({ d: rate }) => ({
        domain: { x: [0, 1], t: [0, 2] },
        residual: ({ u_t, u_xx, d }: At) => u_t - d * u_xx,
        conditions: { start: { at: { t: 0 }, u: ({ x }: At) => sin(PI * x) }, ends: { at: { x: [0, 1] }, u: 0 } },
        exact: ({ x, t }: At) => exp(-rate * PI * PI * t) * sin(PI * x),
      }),
      { d: 0.08 },
      { d: 2 },
      "u",
      probes(15, 2),
      0.02,
    ),
  tracer: () =>
    inverseProblem(
      ({ c: speed }) => ({
        domain: { x: [0, 1], t: [0, 1] },
        periodic: ["x"],
        residual: ({ u_t, u_x, c }: At) => u_t + c * u_x,
        conditions: { start: { at: { t: 0 }, u: ({ x }: At) => sin(2 * PI * x) } },
        exact: ({ x, t }: At) => sin(2 * PI * (x - speed * t)),
      }),
      { c: 1.7 },
      { c: 0.1 },
      "u",
      probes(20, 1),
      0.05,
    ),
};

function coolingSphere({ r, t }: At): number {
  const mode = (k: number): number => exp(-k * k * t) * (r ? sin(k * r) / (k * r) : 1);
  return mode(PI) + mode(4 * PI);
}
