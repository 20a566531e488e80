// u_tt = 4·u_xx with fixed ends, as in Rathore et al., "Challenges in training PINNs" (2024).
import { definePde } from "nrsav";

const { sin, cos, PI } = Math;

export default definePde({
  domain: { x: [0, 1], t: [0, 1] },
  residual: ({ u_tt, u_xx }) => u_tt - 4 * u_xx,
  // Each derivative of the fast mode is about 10π times larger, and the weights undo most of that.
  weight: 1e-4,
  conditions: {
    initial: { at: { t: 0 }, u: ({ x }) => sin(PI * x) + sin(5 * PI * x) / 2 },
    velocity: { at: { t: 0 }, u_t: 0, weight: 1e-2 },
    ends: { at: { x: [0, 1] }, u: 0 },
  },
  exact: ({ x, t }) => sin(PI * x) * cos(2 * PI * t) + (sin(5 * PI * x) * cos(10 * PI * t)) / 2,
});
