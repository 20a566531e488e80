import { oneOf, positive } from "../../base/options";
import { differentiate } from "../../optimize/differentiate";
import { leastSquares } from "../../optimize/least-squares";
import { CLASSICAL_FUNCTIONS } from "./classical-functions";
import { suiteProblem } from "./member";

const [FIRST, ...OTHERS] = Object.keys(CLASSICAL_FUNCTIONS);

export const CLASSICAL = suiteProblem({
  name: "mgh",
  revision: 1,
  settings: { name: oneOf(FIRST, ...OTHERS).default(FIRST), distance: positive("distance").default(1) },
  size: ({ name }) => CLASSICAL_FUNCTIONS[name].start.length,
  hasResiduals: true,
  make({ name, distance }) {
    const { start, residuals } = CLASSICAL_FUNCTIONS[name];
    const objective = differentiate((x) => residuals(x).reduce((sum, r) => sum + r * r, 0));
    return {
      objective: { ...objective, squares: leastSquares({ residuals }).squares },
      // Their rule for a start that lies farther off.
      start: distance === 1 || start.some(Boolean) ? start.map((xi) => distance * xi) : start.map(() => distance),
    };
  },
});
