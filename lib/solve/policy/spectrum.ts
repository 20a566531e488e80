// A tanh network learns high frequencies last (Rahaman et al., 2019), unless it has them as Fourier features (Tancik et al., 2020).
// They are the lines in the spectrum of a term's residual.
import { seededRandom } from "../../base/random";
import { mean, median } from "../../numerics/vector";
import { residualOfTerm } from "../../pde/kinds";
import { placeOf } from "../../pde/place";
import { axisLengths, pointList, randomPoints } from "../../pde/points";
import type { Point } from "../../pde/shapes/solid";
import { isEquation, type Pde, type PdeTerm, type Wave } from "../../pde/types";
import { placeIn } from "../../pde/variables";
import { networkSampler } from "../check/candidate";
import { WAVES } from "./constants";
import { outputScalesOf } from "./scales";

/** The fields' derivatives and the unknowns. */
type ValuesAt = (point: Point) => number[];

/** At every 1/padding of a cycle over the axis. A Hann window keeps the ends of a line from passing for a jump. */
function powerOf(values: number[]): Float64Array {
  const { cfft }: { cfft(re: Float64Array, im: Float64Array): void } = require("fourier-transform");
  const centre = mean(values.filter(Number.isFinite));
  const [re, im] = [0, 1].map(() => new Float64Array(WAVES.padding * values.length));
  for (const [k, value] of values.entries())
    if (Number.isFinite(value)) re[k] = (value - centre) * Math.sin((Math.PI * (k + 0.5)) / values.length) ** 2;
  cfft(re, im);
  return re.subarray(0, re.length / 2).map((part, k) => part ** 2 + im[k] ** 2);
}

interface Line {
  cycles: number;
  /** Beside the largest of its spectrum. A resonance ranks above that. */
  power: number;
}

/** The peaks that stand far above the spectrum on both sides. Those of a jump, a kink or a pulse do not. */
function linesIn(power: Float64Array): Line[] {
  const [largest, { padding, clear }] = [Math.max(...power), WAVES];
  return [...power.keys()].flatMap((k) => {
    const [below, here, above] = [power[k - 1], power[k], power[k + 1]];
    if (!(here > below && here >= above && here > WAVES.minPower * largest)) return [];
    const isClear = [-1, 1].every((way) => {
      const flank = Array.from({ length: padding * clear.cycles }, (_, j) => power[k + way * (padding * 2 + j)] ?? 0);
      return Math.min(...flank) * clear.factor < here && Math.max(...flank.slice(0, padding)) * clear.factor < here;
    });
    // The vertex of the parabola through the logarithms.
    const [a, b, c] = [below, here, above].map(Math.log);
    return isClear ? [{ cycles: (k + (a - c) / (2 * (a - 2 * b + c))) / padding, power: here / largest }] : [];
  });
}

function linesAlong(pde: Pde, term: PdeTerm, axis: number, valuesAt: ValuesAt): Line[] {
  const [residual, { holdsAt }, [low, high]] = [
    residualOfTerm(pde, term),
    placeOf(pde, term),
    Object.values(pde.domain)[axis],
  ];
  const count = Object.keys(pde.domain).length === 1 ? 1 : WAVES.lines;
  const spectra = pointList(pde, randomPoints(pde, term, count, seededRandom(0, "spectrum"))).map((origin) =>
    powerOf(
      Array.from({ length: WAVES.ticks }, (_, k) => {
        const point = origin.with(axis, low + ((high - low) * (k + 0.5)) / WAVES.ticks);
        return holdsAt(point) ? residual({ point, values: valuesAt(point) }, 0) : Number.NaN;
      }),
    ),
  );
  return linesIn(spectra.reduce((sum, power) => sum.map((each, k) => each + power[k])));
}

/** Where an equation is u_xx + k²·u and lesser terms, its solutions oscillate at k, though no term of it does. */
function resonancesAlong(pde: Pde, term: PdeTerm, axis: number, valuesAt: ValuesAt): Line[] {
  const residual = residualOfTerm(pde, term);
  const points = pointList(pde, randomPoints(pde, term, WAVES.lines, seededRandom(0, "spectrum")));
  return pde.fields.flatMap((_, field) => {
    const numbers = points.map((point) => {
      const values = valuesAt(point);
      const [ofValue, ofCurvature] = [[], [axis, axis]].map((axes) => {
        const place = placeIn(pde, field, axes);
        return (
          (residual({ point, values: values.with(place, 2 * values[place]) }, 0) - residual({ point, values }, 0)) /
          values[place]
        );
      });
      return Math.sqrt(ofValue / ofCurvature);
    });
    const cycles = (median(numbers) * axisLengths(pde)[axis]) / (2 * Math.PI);
    return numbers.every(Number.isFinite) && cycles < WAVES.ticks ? [{ cycles, power: 2 }] : [];
  });
}

/** The `known` waves, and the strongest other lines along each axis. */
function wavesOf(pde: Pde, linesOf: (axis: number) => Line[], known: readonly Wave[] = []): Wave[] {
  return Object.entries(pde.domain).flatMap(([letter, [low, high]], axis) => {
    const perCycle = (2 * Math.PI) / (high - low);
    const waves = known.filter((wave) => wave.axis === axis);
    for (const line of linesOf(axis).sort((a, b) => b.power - a.power)) {
      // To four digits, so that the last bits of the user's functions do not name another run.
      const cycles = pde.periodic.includes(letter) ? Math.round(line.cycles) : Number(line.cycles.toPrecision(4));
      const isNew = waves.every(({ frequency }) => Math.abs(frequency / perCycle - cycles) > 0.5);
      if (isNew && cycles >= WAVES.minCycles && waves.length < WAVES.onAnAxis)
        waves.push({ axis, frequency: cycles * perCycle });
    }
    return waves;
  });
}

/** With the fields at rest, the residuals are the start, the boundary values and the sources. */
export function statedWaves(pde: Pde): Wave[] {
  const atRest = outputScalesOf(pde).flatMap(({ shift }) =>
    pde.derivatives.map(({ length }) => (length === 0 ? shift : 0)),
  );
  const [values, terms] = [
    [...atRest, ...Object.values(pde.unknowns)],
    pde.terms.filter(({ kind }) => kind !== "measurements"),
  ];
  return wavesOf(pde, (axis) => terms.flatMap((term) => linesAlong(pde, term, axis, () => values)));
}

/** From the equations around a network that has failed. */
export function wavesAfter(pde: Pde, weights: Float64Array): Wave[] {
  const { sampleAt } = networkSampler(pde, weights);
  const valuesAt: ValuesAt = (point) => sampleAt(point).values;
  const linesOf = (axis: number): Line[] =>
    pde.terms
      .filter(isEquation)
      .flatMap((term) => [resonancesAlong, linesAlong].flatMap((find) => find(pde, term, axis, valuesAt)));
  return wavesOf(pde, linesOf, pde.network.waves);
}
