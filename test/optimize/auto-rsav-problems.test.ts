import { autoRsav, minimize } from "nrsav";
import { expect, test } from "vitest";
import { CLASSIC_PROBLEMS, errorOf } from "./classic-problems";
import { HELD_OUT_PROBLEMS } from "./held-out-problems";

test.each(Object.entries({ ...CLASSIC_PROBLEMS, ...HELD_OUT_PROBLEMS }))("it solves %s", async (_name, make) => {
  const problem = make();
  const { x, stop } = await minimize(problem.objective, problem.start, autoRsav(), {
    iterations: 5000,
  });
  expect(errorOf(x, problem)).toBeLessThan(problem.tolerance ?? 1e-6);
  if (!problem.isSlow) expect(stop).toBe(problem.isSingular ? "stalled" : "converged");
});
