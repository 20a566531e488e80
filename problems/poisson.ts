// −Δu = f on the unit square, with u = 0 on three sides and a flux through the fourth.
import { definePde } from "nrsav";

const { sin, PI } = Math;

export default definePde({
  domain: { x: [0, 1], y: [0, 1] },
  residual: ({ x, y, u_xx, u_yy }) => u_xx + u_yy + 5 * PI ** 2 * sin(PI * x) * sin(2 * PI * y),
  weight: 1e-2,
  points: 500,
  conditions: {
    walls: { at: { x: [0, 1], y: 0 }, u: 0 },
    top: { at: { y: 1 }, u_y: ({ x }) => 2 * PI * sin(PI * x), points: 50 },
  },
  exact: ({ x, y }) => sin(PI * x) * sin(2 * PI * y),
});
