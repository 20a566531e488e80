// u_t = 5·u·(1 − u), periodic in x, as in Rathore et al., "Challenges in training PINNs" (2024).
import { definePde } from "nrsav";

const rate = 5;
const bump = (x: number): number => Math.exp(-((x - Math.PI) ** 2) / (2 * (Math.PI / 4) ** 2));

export default definePde({
  domain: { x: [0, 2 * Math.PI], t: [0, 1] },
  periodic: ["x"],
  residual: ({ u, u_t }) => u_t - rate * u * (1 - u),
  conditions: {
    // An error at t = 0 grows up to e⁵ times.
    initial: { at: { t: 0 }, u: ({ x }) => bump(x), weight: 100 },
  },
  exact: ({ x, t }) => (bump(x) * Math.exp(rate * t)) / (bump(x) * Math.exp(rate * t) + 1 - bump(x)),
});
