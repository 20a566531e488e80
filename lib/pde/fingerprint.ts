// Tells PDEs apart by what their functions compute, so that an edited one never picks up a stored run of the old.
// Stored runs and saved models are matched by it: a later release must keep every draw and every number below.

import { partsOf } from "../autodiff/expression";
import { listOf } from "../autodiff/stored-expressions";
import { plainNumbersOf } from "../autodiff/trace/traced";
import { digestOf } from "../base/digest";
import { type Random, seededRandom } from "../base/random";
import { argumentsOf } from "./arguments";
import { kindOf, pointsOf, residualOfTerm } from "./kinds";
import { pointList, randomPoints } from "./points";
import type { Pde, PdeTerm } from "./types";
import { inTerm, randomValues, valueCount } from "./variables";

const PROBES = 1000;

/** Half of the variables are 0 and the rest span up to this many decades each way, so that no term hides behind another. */
const DECADES = [0, 1, 4, 20];

function valuesOfAnySize(pde: Pde, random: Random): number[] {
  return randomValues(pde, random, () => {
    const decades = DECADES[Math.floor(random.uniform(0, DECADES.length))];
    return random.uniform(0, 1) < 0.5 ? 0 : Number(`1e${Math.round(random.uniform(-decades, decades))}`);
  });
}

/** It leaves out what a run's settings hold: the depth, the width and the number of the equation's points. */
function outlineOf(pde: Pde): unknown[] {
  const { domain, region, fields, fieldAxes, unknowns, periodic, network, ansatz, terms, exact } = pde;
  const random = seededRandom(0, "fingerprint");
  function probe(term: PdeTerm, at: (variables: Record<string, number>) => unknown): unknown[] {
    const argumentsAt = argumentsOf(pde, term);
    const points = pointList(pde, randomPoints(pde, term, PROBES, random));
    return inTerm(term.label, () => points.map((point) => at(argumentsAt(point, valuesOfAnySize(pde, random)))));
  }
  const ofExact = exact && probe({ ...terms[0], material: undefined, label: "the exact solution" }, exact);
  const outlines = terms.map((term) => kindOf(term).outline(pde, term, (at) => probe(term, at)));
  const outline = [
    domain,
    unknowns,
    periodic.toSorted(),
    network.scaleInputs,
    outlines.map(({ says }) => says),
    ofExact,
  ];
  const isOneFieldOnABox = String(fields) === "u" && fieldAxes[0].length === Object.keys(domain).length && !region;
  if (pde.materials) outline.push([...pde.materials]);
  if (isOneFieldOnABox && !ansatz && !terms.some(({ on, point, where }) => on || point || where)) return outline;
  return [...outline, fields, fieldAxes, region, ansatz && listOf(ansatz), outlines.map(({ where }) => where)];
}

function hashOf(outline: unknown[], write: (value: number) => string): string {
  const text = JSON.stringify(outline, (_, value) => (typeof value === "number" ? write(value) : value));
  return digestOf(text);
}

/** To seven digits, since the last bits of Math's functions differ between versions of Node. */
const roundedHashOf = (outline: unknown[]): string => hashOf(outline, (value) => value.toPrecision(7));

export const fingerprintOf = (pde: Pde): string => roundedHashOf(outlineOf(pde));

/** Of what a solution must meet. Weights, counts, guesses, the network, `exact` and the order of the terms do not count. */
export function equationFingerprintOf(pde: Pde): string {
  const unguessed = { ...pde, unknowns: Object.fromEntries(Object.keys(pde.unknowns).map((name) => [name, 1])) };
  const zeros = Array(valueCount(pde) + Object.keys(pde.unknowns).length).fill(0);
  const terms = pde.terms.map((term) => {
    const random = seededRandom(0, "fingerprint");
    const residual = residualOfTerm(pde, term);
    const points = pointList(pde, pointsOf(pde, term, random, PROBES));
    // A large value would hide a measurement, which has only one probe.
    const probes = points.map((point, k) =>
      [valuesOfAnySize(unguessed, random), zeros].map((values) => residual({ point, values }, k)),
    );
    // A pulse may lie between the probes, but its ends are among these.
    const ofCoordinates = partsOf(kindOf(term).expression(pde, term)).filter(({ kind }) => kind === "coefficient");
    const bounds = [...new Set(ofCoordinates.flatMap(plainNumbersOf))].sort((a, b) => a - b);
    return roundedHashOf([points.map((point) => [...point]), probes, ...bounds]);
  });
  return roundedHashOf([terms.sort(), pde.periodic.toSorted(), pde.fieldAxes, pde.ansatz && listOf(pde.ansatz)]);
}

/** A bound or a threshold can move without changing any probe. */
const constantsOf = (pde: Pde, term: PdeTerm): number[] =>
  partsOf(kindOf(term).expression(pde, term)).flatMap(plainNumbersOf);

/** To the last bit, since seven digits cannot tell 1.7e9 + 100 from 1.7e9 + 300. */
export const exactFingerprintOf = (pde: Pde): string =>
  hashOf([outlineOf(pde), pde.terms.map((term) => constantsOf(pde, term))], String);
