import { definePde } from "../../dist/index.js";

/** Burgers without its reference solution, which would take each short-lived process seconds. */
export const smallPde = definePde({
  domain: { x: [-1, 1], t: [0, 1] },
  residual: ({ u, u_t, u_x, u_xx }) => u_t + u * u_x - 0.003 * u_xx,
  conditions: {
    initial: { at: { t: 0 }, u: ({ x }) => -Math.sin(Math.PI * x), points: 100 },
    ends: { at: { x: [-1, 1] }, u: 0, points: 20 },
  },
  network: { hiddenLayers: 2, width: 6 },
  points: 200,
});
