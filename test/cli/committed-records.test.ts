import { expect, test } from "vitest";
import { nrsav } from "../support";

test("the committed records are real", async () => {
  const { code, stdout } = await nrsav(["verify"]);
  expect(code, stdout).toBe(0);
  expect(stdout).not.toMatch(/no checksums/);
  expect(stdout.split("\n").filter((line) => line.includes("not replayed"))).toEqual([
    expect.stringMatching(/h100.burgers-lbfgs.*recomputed to.*first iteration has 23 gradients/),
  ]);
});
