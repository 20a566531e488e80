// Recovers the viscosity of u_t + u·u_x = ν·u_xx from measurements. The true one is 0.01/π = 0.0031831.
import { definePde } from "nrsav";
import { coleHopf } from "nrsav/kit";

// Your own data goes here. These 2,000 values have no noise, and multiples of √2 spread them evenly.
const data = Array.from({ length: 2000 }, (_, k) => {
  const [x, t] = [2 * (((k + 0.5) * Math.SQRT2) % 1) - 1, (k + 0.5) / 2000];
  return { x, t, u: coleHopf(x, t) };
});

export default definePde({
  domain: { x: [-1, 1], t: [0, 1] },
  unknowns: { nu: 0.1 },
  residual: ({ u, u_t, u_x, u_xx, nu }) => u_t + u * u_x - nu * u_xx,
  weight: 0.01,
  conditions: { measured: { data } },
  exact: ({ x, t }) => coleHopf(x, t),
});
