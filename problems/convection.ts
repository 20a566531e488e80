// u_t + 40·u_x = 0, periodic in x, as in Rathore et al., "Challenges in training PINNs" (2024).
import { definePde } from "nrsav";

const speed = 40;

export default definePde({
  domain: { x: [0, 2 * Math.PI], t: [0, 1] },
  periodic: ["x"],
  residual: ({ u_t, u_x }) => u_t + speed * u_x,
  // With a heavier equation or fewer points, the network leaps from sin x to another solution between two points.
  weight: 1e-4,
  points: 8000,
  conditions: {
    initial: { at: { t: 0 }, u: ({ x }) => Math.sin(x) },
  },
  exact: ({ x, t }) => Math.sin(x - speed * t),
});
