// The sentences of the check. The other tests match the kinds of its findings.
import { definePde } from "nrsav";
import { expect, test } from "vitest";
import { describeFinding } from "../../dist/solve/check/advice";

const pde = definePde({
  domain: { x: [0, 1], t: [1000, 1010] },
  unknowns: { k: 1 },
  residual: ({ u_t, u_xx, k }) => u_t - k * u_xx,
  conditions: { start: { at: { t: 1000 }, u: 0 } },
});
const [equation, start] = pde.terms;
const where = [0.31372, 1002.718];
const said = (finding, training = { isAutomatic: true }) => describeFinding(pde, { k: 9 }, training, finding);

test.each([
  [
    { kind: "unmet", term: start, where, size: 0.123, limit: 0.005 },
    /"start" on u .* 12% .* 0.5%.* x = 0.314, t = 1002.72\./,
  ],
  [{ kind: "openFace", where: [1, 1005], axes: [0] }, /too few along x.* at x = 1\./],
  [{ kind: "conductivityJump", term: equation, field: 0, where, axes: [0, 0] }, /coefficient of u_xx .* k·u_x /],
  [{ kind: "freeUnknowns", unknowns: { k: 1, m: 2 } }, /do not determine k and m/],
  [{ kind: "nearer", unknowns: { k: 1.25 } }, /ended at k = 9, .* about k = 1.25/],
  [{ kind: "error", field: 0, where, size: 7 }, /error of 100% or more/],
])("a finding is put into words: %#", (finding, words) => expect(said(finding)).toMatch(words));

test.each([
  ["unmet", "seconds", ["`seconds`"]],
  ["unmet", "iterations", ["`iterations`"]],
  ["unmet", undefined, ["no solution"]],
  ["error", undefined, []],
])("the advice on the kind %s, cut short by %s, names %j", (kind, cutShortBy, causes) => {
  const advice = said({ kind, term: equation, where, size: 1 }, { isAutomatic: true, cutShortBy });
  expect(["`seconds`", "`iterations`", "no solution"].filter((cause) => advice.includes(cause))).toEqual(causes);
});
