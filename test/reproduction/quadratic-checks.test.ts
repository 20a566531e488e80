// Notebook 2's checks, given recorded runs that were tampered with.
import { quadraticChecks, quadraticRecords } from "nrsav/kit";
import { expect, test } from "vitest";
import { passes } from "../../dist/reproduction/paper/claims/checks";

function allPass(runs) {
  const checks = quadraticChecks(runs);
  return checks.length > 0 && checks.every(passes);
}

const atLargestStep = quadraticRecords().filter(({ spec }) => spec.method.settings.stepSize === 30);

// On seed 7, AN-RSAV's r settles low even in float64, as it does on most seeds in float32.
test.each([
  ["a slowed AN-RSAV in float64", 7, "float64", "an-rsav", 1, false],
  ["a slowed AN-RSAV in float32", 7, "float32", "an-rsav", 1, true],
  ["an AN-RSAV in float32 that is worse than its r explains", 7, "float32", "an-rsav", 1.1, false],
  ["a healthy seed in float64", 0, "float64", "an-rsav", 1, true],
  ["an AN-RSAV in float32 that is too good", 0, "float32", "an-rsav", 0.9, false],
  ["an N-RSAV in float32 that is 10% behind", 0, "float32", "n-rsav", 1.1, false],
  ["a value that is not a number", 0, "float32", "an-rsav", Number.NaN, false],
])("the checks, given %s", (_case, seed, precision, method, factor, expected) => {
  const runs = atLargestStep
    .filter(({ spec }) => spec.seed === seed)
    .map(({ spec, result }) => ({
      spec: { ...spec, precision },
      result: { ...result, value: result.value * (spec.method.name === method ? factor : 1) },
    }));
  expect(allPass(runs)).toBe(expected);
});
