// The hard benchmarks of the PINN literature, each with its true solution on some points.
import { seededRandom } from "#lib/base/random";
import { definePde } from "#lib/pde/define";
import type { Pde } from "#lib/pde/types";
import { cavityFlow } from "./cavity";
import { type Evolution, evolve, type Resolution } from "./spectral";

const { sin, cos, exp, PI } = Math;

type At = Record<string, number>;

export interface Hard {
  /** By default with the usual network and points. */
  define(sizes?: { network: Record<"hiddenLayers" | "width", number>; points: number }): Pde;
  /** In place of the default. */
  seconds?: number;
  /** † marks a figure that we have at second hand. */
  published: string;
  /** Why that figure cannot be compared with ours. */
  difference?: string;
  /** The classical method, unless the truth has a closed form. */
  method?: string;
  /** Points with the fields that are judged. With a `refinement` of 2, the method has half the steps' length. */
  truth(refinement: number): At[];
}

const GRID = { nodes: 256, frames: 20 };

function periodic(
  problem: Evolution,
  { modes, steps }: Resolution,
  residual: (at: At) => number,
): Omit<Hard, "published"> {
  const { x, end, start } = problem;
  return {
    define: (sizes) =>
      definePde({
        ...sizes,
        domain: { x, t: [0, end] },
        periodic: ["x"],
        residual,
        conditions: { start: { at: { t: 0 }, u: (at) => start(at.x) } },
      }),
    method: `${modes} Fourier modes`,
    truth: (refinement) =>
      evolve(problem, { modes: refinement * modes, steps: refinement * steps }, GRID.frames).flatMap((u, frame) =>
        Array.from({ length: GRID.nodes }, (_, k) => ({
          x: x[0] + ((x[1] - x[0]) * k) / GRID.nodes,
          t: (end * frame) / GRID.frames,
          u: u[(k * u.length) / GRID.nodes],
        })),
      ),
  };
}

const KS = { a: 100 / 16, b: 100 / 16 ** 2, c: 100 / 16 ** 4 };

const ripples = ({ x, y, t }: At): number => sin(20 * PI * x) * sin(PI * y) * exp(-(1 + 1 / 625) * t);

const CAVITY = { viscosity: 0.01, lid: (x: number): number => 8 * x * (1 - x) };

const conductivity = ({ x, y }: At): number => 1 / (1 + x * x + y * y + (x - 1) ** 2 + (y - 1) ** 2);

/** −∇·(a∇u), for u = sin πx · sin πy. */
function source(x: number, y: number): number {
  const a = conductivity({ x, y });
  const along = (2 * x - 1) * cos(PI * x) * sin(PI * y) + (2 * y - 1) * sin(PI * x) * cos(PI * y);
  return 2 * PI * a * (PI * sin(PI * x) * sin(PI * y) + a * along);
}

const SENSORS = Array.from({ length: 2500 }, (_, k) => ({ x: (k % 50) / 49, y: Math.floor(k / 50) / 49 }));

export const HARD: Record<string, Hard> = {
  "Allen–Cahn": {
    ...periodic(
      {
        x: [-1, 1],
        end: 1,
        start: (x) => x * x * cos(PI * x),
        linear: (k) => [-1e-4 * k * k, 0],
        f: (u) => 5 * u * (1 - u * u),
        isFlux: false,
      },
      { modes: 16384, steps: 10 },
      ({ u, u_t, u_xx }) => u_t - 1e-4 * u_xx + 5 * u ** 3 - 5 * u,
    ),
    seconds: 300,
    published: "9.4e-7† (Kiyani et al.)",
  },
  KdV: {
    ...periodic(
      {
        x: [-1, 1],
        end: 1,
        start: (x) => cos(PI * x),
        linear: (k) => [0, 0.022 ** 2 * k ** 3],
        f: (u) => (u * u) / 2,
        isFlux: true,
      },
      { modes: 256, steps: 500 },
      ({ u, u_t, u_x, u_xxx }) => u_t + u * u_x + 0.022 ** 2 * u_xxx,
    ),
    published: "8.24e-11† in 1,210 s (DSGNAR)",
  },
  "Kuramoto–Sivashinsky, to t = 0.5": {
    ...periodic(
      {
        x: [0, 2 * PI],
        end: 0.5,
        start: (x) => cos(x) * (1 + sin(x)),
        linear: (k) => [KS.b * k ** 2 - KS.c * k ** 4, 0],
        f: (u) => (KS.a * u * u) / 2,
        isFlux: true,
      },
      { modes: 256, steps: 500 },
      ({ u, u_t, u_x, u_xx, u_xxxx }) => u_t + KS.a * u * u_x + KS.b * u_xx + KS.c * u_xxxx,
    ),
    seconds: 300,
    published: "5.12e-7† in 5,227 s (DSGNAR)",
    difference: "Theirs goes on to t = 1.",
  },
  "Multiscale heat": {
    define: () =>
      definePde({
        domain: { x: [0, 1], y: [0, 1], t: [0, 5] },
        residual: ({ u_t, u_xx, u_yy }) => u_t - u_xx / (500 * PI) ** 2 - u_yy / PI ** 2,
        conditions: { start: { at: { t: 0 }, u: ripples }, walls: { at: { x: [0, 1], y: [0, 1] }, u: 0 } },
      }),
    published: "1.7e-2† (PINNacle)",
    truth() {
      const { uniform } = seededRandom(0, "test points");
      const points = Array.from({ length: 5000 }, () => ({ x: uniform(0, 1), y: uniform(0, 1), t: uniform(0, 5) }));
      return points.map((point) => ({ ...point, u: ripples(point) }));
    },
  },
  "Lid-driven cavity": {
    define: () =>
      definePde({
        domain: { x: [0, 1], y: [0, 1] },
        fields: ["u", "v", "p"],
        residual: ({ u, v, u_x, u_y, v_x, v_y, p_x, p_y, u_xx, u_yy, v_xx, v_yy }) => [
          u * u_x + v * u_y + p_x - CAVITY.viscosity * (u_xx + u_yy),
          u * v_x + v * v_y + p_y - CAVITY.viscosity * (v_xx + v_yy),
          u_x + v_y,
        ],
        conditions: {
          lid: { at: { y: 1 }, u: ({ x }) => CAVITY.lid(x), v: 0 },
          walls: { at: { x: [0, 1], y: 0 }, u: 0, v: 0 },
          gauge: { point: { x: 0, y: 0 }, p: 0 },
        },
      }),
    published: "3.6e-2† (PINNacle), 1.1e-4† (DSGNAR)",
    difference: "Both lids are slower. PINNacle's is 4x(1 − x), ours is 8x(1 − x), and its error includes p.",
    method: "128² differences",
    truth: (refinement) => cavityFlow(CAVITY, 128 * refinement, 32),
  },
  "A conductivity from noisy readings": {
    define() {
      const [{ normal }, square] = [seededRandom(0, "noise"), { x: [0, 1], y: [0, 1] } as const];
      const data = SENSORS.map(({ x, y }) => ({ x, y, u: sin(PI * x) * sin(PI * y) + 0.1 * normal() }));
      return definePde({
        domain: square,
        fields: ["u", "a"],
        residual: ({ x, y, a, a_x, a_y, u_x, u_y, u_xx, u_yy }) =>
          a * (u_xx + u_yy) + a_x * u_x + a_y * u_y + source(x, y),
        conditions: { readings: { data }, rim: { at: square, a: conductivity } },
      });
    },
    published: "2.0e-2† (PINNacle)",
    difference: "Their source term has a wrong sign, and is 39% off.",
    truth: () => SENSORS.map((point) => ({ ...point, a: conductivity(point) })),
  },
};
