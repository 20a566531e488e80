// Tells PDEs apart by what their functions compute, so that an edited one never picks up a stored run of the old.
// Stored runs are found by it: a later release must keep every draw and every number below.
import { createHash } from "node:crypto";
import { seededRandom } from "../optimize/random";
import { split } from "../optimize/vector";
import { pointsOf } from "./points";
import type { NumericFunction, Pde, PdeTerm } from "./types";
import { inTerm, randomVariables } from "./variables";

const PROBES = 1000;

/** It leaves out what a run's settings hold: the depth, the width and the number of the equation's points. */
export function fingerprintOf(pde: Pde): string {
  const { domain, unknowns, periodic, network, terms, exact } = pde;
  const random = seededRandom(0, "fingerprint");
  function probe(term: PdeTerm, at: NumericFunction): number[] {
    const points = split(pointsOf(domain, { ...term, points: PROBES }, random), Object.keys(domain).length);
    return inTerm(term.label, () => points.map((point) => at(randomVariables(pde, point, random))));
  }
  function describe(term: PdeTerm, index: number): unknown {
    if ("data" in term) return [term.weight, term.data];
    const { rule, weight, planes, points } = term;
    // Beside a u of size 1, a value that is only rounding noise, such as sin π, leaves no trace.
    const residual: NumericFunction = "residual" in rule ? rule.residual : (at) => at[rule.of] - rule.value(at);
    return [weight, planes, index > 0 && points, probe(term, residual)];
  }
  const ofExact = exact && probe({ ...terms[0], label: "the exact solution" }, exact);
  const parts = [domain, unknowns, periodic.toSorted(), network.scaleInputs, terms.map(describe), ofExact];
  // In float32, since the last bits of Math's functions differ between versions of Node.
  const text = JSON.stringify(parts, (_, value) => (typeof value === "number" ? Math.fround(value) : value));
  return createHash("sha256").update(text).digest("hex").slice(0, 12);
}
