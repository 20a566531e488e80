// Tells PDEs apart by what their functions compute, so that an edited one never picks up a stored run of the old.
// Stored runs are found by it: a later release must keep every draw and every number below.
import { createHash } from "node:crypto";
import { seededRandom } from "../optimize/random";
import { split } from "../optimize/vector";
import { pointsOf } from "./points";
import type { NumericFunction, Pde, PdeTerm } from "./types";
import { inTerm, randomVariables } from "./variables";

const PROBES = 1000;

/** Half of the variables are 0 and the rest span up to this many decades each way, so that no term hides behind another. */
const DECADES = [0, 1, 4, 20];

/** It leaves out what a run's settings hold: the depth, the width and the number of the equation's points. */
export function fingerprintOf(pde: Pde): string {
  const { domain, unknowns, periodic, network, terms, exact } = pde;
  const random = seededRandom(0, "fingerprint");
  function probe(term: PdeTerm, at: NumericFunction): number[] {
    const points = split(pointsOf(domain, { ...term, points: PROBES }, random), Object.keys(domain).length);
    const scale = (): number => {
      const decades = DECADES[Math.floor(random.uniform(0, DECADES.length))];
      return random.uniform(0, 1) < 0.5 ? 0 : Number(`1e${Math.round(random.uniform(-decades, decades))}`);
    };
    return inTerm(term.label, () => points.map((point) => at(randomVariables(pde, point, random, scale))));
  }
  function describe(term: PdeTerm, index: number): unknown {
    if ("data" in term) return [term.weight, term.data];
    const { rule, weight, planes, points } = term;
    const residual: NumericFunction = "residual" in rule ? rule.residual : (at) => at[rule.of] - rule.value(at);
    return [weight, planes, index > 0 && points, probe(term, residual)];
  }
  const ofExact = exact && probe({ ...terms[0], label: "the exact solution" }, exact);
  const parts = [domain, unknowns, periodic.toSorted(), network.scaleInputs, terms.map(describe), ofExact];
  // To seven digits, since the last bits of Math's functions differ between versions of Node.
  const text = JSON.stringify(parts, (_, value) => (typeof value === "number" ? value.toPrecision(7) : value));
  return createHash("sha256").update(text).digest("hex").slice(0, 12);
}
