// How a term's residual answers to a change of the network's outputs. It is measured on the user's own functions, with
// made-up values in the place of a network, so it needs no training and holds in any units.
import { beat } from "../../base/heartbeat";
import { seededRandom } from "../../base/random";
import { fieldsAt } from "../../pde/ansatz";
import { residualOfTerm } from "../../pde/kinds";
import { axisLengths } from "../../pde/points";
import type { Point } from "../../pde/shapes/solid";
import type { Pde, PdeTerm } from "../../pde/types";
import { SCALES } from "./constants";

/** Each output of the network starts near `shift`, and is expected to vary by about `size`. */
export interface OutputScale {
  shift: number;
  size: number;
}

/** The residual at a term's `index`-th point, for the outputs `shift + size·pattern`. */
export type Probe = (point: Point, index: number, pattern: number, scales: OutputScale[]) => number;

/** A pattern has a random value for every derivative, of the size that half a wave across the domain would have. */
function patternsOf(pde: Pde): number[][] {
  const [random, lengths] = [seededRandom(0, "patterns"), axisLengths(pde)];
  return Array.from({ length: SCALES.patterns }, () =>
    pde.fieldAxes.flatMap((own) =>
      pde.derivatives.map((axes) =>
        axes.reduce((value, axis) => (own.includes(axis) ? (value * Math.PI) / lengths[axis] : 0), random.normal()),
      ),
    ),
  );
}

export function probeOf(pde: Pde, term: PdeTerm): Probe {
  const [residual, fieldsFrom, patterns] = [residualOfTerm(pde, term), fieldsAt(pde), patternsOf(pde)];
  const [count, guesses] = [pde.derivatives.length, Object.values(pde.unknowns)];
  return (point, index, pattern, scales) => {
    const outputs = patterns[pattern % SCALES.patterns].map((value, place) => {
      const { shift, size } = scales[Math.floor(place / count)];
      return size * value + (place % count === 0 ? shift : 0);
    });
    return residual({ point, values: fieldsFrom(point, outputs).concat(guesses) }, index);
  };
}

/** Each output keeps its shift, and gets the size that `sizeOf` gives. */
export const resized = (scales: OutputScale[], sizeOf: (size: number, output: number) => number): OutputScale[] =>
  scales.map(({ shift, size }, output) => ({ shift, size: sizeOf(size, output) }));

/** At each point, how far a small change of all the outputs moves the residual. NaN where that is not finite. */
export function stiffnessAt(probe: Probe, points: Point[], scales: OutputScale[]): number[] {
  const [still, nudged] = [resized(scales, () => 0), resized(scales, (size) => size / SCALES.linearWithin)];
  return points.map((point, index) => {
    beat(index);
    const atRest = probe(point, index, 0, still);
    const changes = Array.from(
      { length: SCALES.patterns },
      (_, pattern) => probe(point, index, pattern, nudged) - atRest,
    );
    const stiffness = Math.hypot(...changes);
    return Number.isFinite(stiffness) ? stiffness : Number.NaN;
  });
}
