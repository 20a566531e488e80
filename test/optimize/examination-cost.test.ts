import { autoRsav, lbfgs, minimize, rsav, ssBroyden } from "nrsav";
import { gridLaplacian, loadProblem } from "nrsav/kit";
import { expect, test, vi } from "vitest";
import { counted, inner, normals, stretchedBowl } from "../support";

const ones = (size) => Array(size).fill(1);

/** Ridge-regularised, on features whose sizes decay like 1/j. */
function logistic(rows, size) {
  const features = Array.from({ length: rows }, (_, k) => normals(size, k).map((value, j) => value / (j + 1)));
  const [truth, noise] = [normals(size, rows), normals(rows, rows + 1)];
  const labels = features.map((row, k) => Math.sign(inner(row, truth) + noise[k] / 2));
  return {
    valueAndGradient(x) {
      let value = 5e-7 * inner(x, x);
      const gradient = x.map((xi) => 1e-6 * xi);
      for (const [k, row] of features.entries()) {
        const margin = labels[k] * inner(row, x);
        value += Math.log1p(Math.exp(-margin)) / rows;
        const factor = labels[k] / (1 + Math.exp(margin)) / rows;
        for (let j = 0; j < size; j++) gradient[j] -= factor * row[j];
      }
      return { value, gradient };
    },
  };
}

async function costOf(given, start, options = {}, method = lbfgs()) {
  const objective = counted(given);
  const result = await minimize(objective, start, method, options);
  expect([result.stop, result.gradients]).toEqual([given === quartic ? "stalled" : "converged", objective.calls]);
  return { ...result, calls: objective.calls, own: result.gradients - result.examination.gradients };
}

test.each([10, 100, 5000])("a round bowl in %i unknowns takes under 100 evaluations to examine", async (size) => {
  for (const centre of [0, 3])
    expect((await costOf(stretchedBowl(size, 2, centre), ones(size))).examination.gradients).toBeLessThan(100);
});

test.each([80, 300])("logistic regression in %i unknowns costs less to examine than to solve", async (size) => {
  const { own, examination } = await costOf(logistic(200, size), Array(size).fill(0));
  expect(examination.gradients).toBeLessThan(own);
});

test.each([
  ["logistic regression", logistic(200, 120), Array(120).fill(0)],
  ["a narrow bowl", stretchedBowl(150, 1e3, 2), ones(150)],
])("on %s a looser tolerance costs less, and is kept", async (_name, objective, start) => {
  const tight = await costOf(objective, start);
  for (const gradientTolerance of [1e-4, 1e-2]) {
    const { calls, x } = await costOf(objective, start, { gradientTolerance });
    expect(calls).toBeLessThan(tight.calls);
    expect(Math.max(...x.map((xi, i) => Math.abs(xi / tight.x[i] - 1)))).toBeLessThan(gradientTolerance);
  }
});

test("its share of the counts is all that it adds to those of a run that is not examined", async () => {
  const [objective, method] = [stretchedBowl(20, 2), rsav({ stepSize: 0.1 })];
  const examined = await costOf(objective, ones(20), {}, method);
  const plain = await minimize(objective, ones(20), method, { until: {}, iterations: examined.iterations });
  expect([examined.own, examined.x]).toEqual([plain.gradients, plain.x]);
});

// The method never leaves x₀ = 0, where the gradient is 0, so only the examination can find the way down.
test.each([3, 60, 400])("one weak way down among %i unknowns is not missed", async (size) => {
  for (const [seed, weakness] of [1, 1e-2, 1e-4].entries()) {
    const bowl = stretchedBowl(size - 1, 3 + seed, 2);
    const saddle = {
      valueAndGradient(x) {
        const { value, gradient } = bowl.valueAndGradient(x.subarray(1));
        const well = x[0] ** 2 - 1;
        return { value: value + weakness * well ** 2, gradient: [4 * weakness * well * x[0], ...gradient] };
      },
    };
    for (const method of [lbfgs(), ssBroyden(), autoRsav()]) {
      const { x, stop } = await minimize(saddle, [0, ...ones(size - 1)], method);
      expect([stop, Math.abs(x[0])]).toEqual(["converged", expect.closeTo(1, 3)]);
    }
  }
});

test("a preconditioned run is certified, although that takes longer than the run", async () => {
  const { objective, start } = await loadProblem({ problem: "ginzburg-landau", settings: { n: 32, epsilon: 0.5 } });
  const { stop, gradients, examination } = await minimize(
    objective,
    start,
    lbfgs({ operator: gridLaplacian({ epsilon: 0.5 }) }),
  );
  expect([stop, examination.hessianProducts > 2 * gradients]).toEqual(["converged", true]);
});

const quartic = {
  valueAndGradient: (x) => ({
    value:
      1 +
      inner(
        x,
        x.map((xi) => xi ** 3),
      ),
    gradient: x.map((xi) => 4 * xi ** 3),
  }),
};

test.each([
  ["a regular minimum", stretchedBowl(100, 100, 2), ones(100)],
  ["a flat minimum", quartic, [...normals(30, 1)]],
  ["a flat minimum in many unknowns", quartic, [...normals(150, 1)]],
])("the examination of %s obeys a signal at once", async (_name, given, start) => {
  const { calls, own } = await costOf(given, start);
  for (const share of [0.1, 0.5, 0.8]) {
    const [controller, at] = [new AbortController(), Math.round(own + share * (calls - own))];
    const objective = counted(given, (count) => count === at && controller.abort());
    const { stop } = await minimize(objective, start, lbfgs(), { signal: controller.signal });
    expect([stop, objective.calls - at < 30]).toEqual(["aborted", true]);
  }
});

test("it lets a timer through, so that Ctrl-C is heard", async () => {
  const [controller, start] = [new AbortController(), [...normals(30, 1)]];
  const { calls, own } = await costOf(quartic, start);
  // Each evaluation takes a second on this clock.
  const objective = counted(quartic, (count) => count === own + 1 && setImmediate(() => controller.abort()));
  const clock = vi.spyOn(performance, "now").mockImplementation(() => 1000 * objective.calls);
  const { stop } = await minimize(objective, start, lbfgs(), { signal: controller.signal }).finally(() =>
    clock.mockRestore(),
  );
  expect([stop, objective.calls < calls]).toEqual(["aborted", true]);
});
