// The reference solution as the paper computes it: Chebyshev collocation in space, Radau IIA in time.
import { Matrix } from "ml-matrix";
import { parseOptions } from "../../base/options";
import { remembering } from "../../base/remembering";
import { chebyshevGrid } from "../../numerics/chebyshev";
import { addScaled } from "../../numerics/vector";
import { coleHopf, VISCOSITY, VISCOSITY_SETTING } from "./cole-hopf";
import { matrixMap, radauStepper } from "./radau";

/** Values on a grid, as [t][x]. */
export interface GridValues {
  x: number[];
  t: number[];
  values: Float64Array;
}

const DEGREE = 128;
const SNAPSHOT_INTERVAL = 0.01;
const STEPS_BETWEEN_SNAPSHOTS = 5;

const x = Array.from({ length: 256 }, (_, i) => (2 * i - 255) / 255);
const t = Array.from({ length: 100 }, (_, k) => k * SNAPSHOT_INTERVAL);

function solve(viscosity: number): GridValues {
  // u is odd in x, so solve on [0, 1] with u(0) = 0. The nodes then crowd at the shock, and 128 do what 512 on
  // [−1, 1] cannot. Both ends are zero, so only the inner nodes are unknowns.
  const { nodes, differentiation, interpolationRow } = chebyshevGrid(DEGREE);
  const inner = (matrix: Matrix): Matrix => matrix.subMatrix(1, DEGREE - 1, 1, DEGREE - 1);
  const diffusion = inner(differentiation.mmul(differentiation)).mul(viscosity);
  const [diffuse, differentiate] = [matrixMap(diffusion), matrixMap(inner(differentiation))];
  const rate = (u: Float64Array): Float64Array =>
    addScaled(
      diffuse(u),
      -1,
      differentiate(u).map((ux, i) => u[i] * ux),
    );
  const step = radauStepper(rate, diffusion, SNAPSHOT_INTERVAL / STEPS_BETWEEN_SNAPSHOTS);
  const oddRow = (at: number): number[] => interpolationRow(Math.abs(at)).map((factor) => Math.sign(at) * factor);
  const onGrid = matrixMap(new Matrix(x.map((at) => oddRow(at).slice(1, -1))));

  const values = new Float64Array(t.length * x.length);
  let u = new Float64Array(nodes.slice(1, -1).map((node) => -Math.sin(Math.PI * node)));
  for (let k = 0; k < t.length; k++) {
    for (let n = 0; k > 0 && n < STEPS_BETWEEN_SNAPSHOTS; n++) u = step(u);
    values.set(onGrid(u), k * x.length);
  }
  return { x, t, values };
}

const chebyshevSolution = remembering(solve);

/** The Cole–Hopf solution on the same grid. */
export const exactOnTheGrid = remembering(
  (viscosity: number | undefined): GridValues => ({
    x,
    t,
    values: Float64Array.from(t.flatMap((time) => x.map((place) => coleHopf(place, time, viscosity)))),
  }),
);

/**
 * The solution at 256 even points of [−1, 1] and t = 0, 0.01, …, 0.99: the test grid of Raissi et al. (2019). For another
 * viscosity than the paper's it is the exact one, since 128 nodes do not resolve a thinner shock.
 */
export function burgersReference(viscosity?: number): GridValues {
  const { viscosity: other } = parseOptions("burgersReference", { viscosity: VISCOSITY_SETTING }, { viscosity });
  return other === undefined ? chebyshevSolution(VISCOSITY) : exactOnTheGrid(other);
}
