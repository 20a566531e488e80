// Does the equation have all the conditions that it needs? This counts them, and sees what the polynomials of
// sensitivity.ts cannot: the solutions that a missing condition allows may live in a thin layer beside it.
import { derivativePlaces } from "../variables";
import { type Candidate, mean, residualOfTerm, slopesAt } from "./candidate";

/** Where a face is looked at, as a share of its axis. A coefficient may be singular on the face itself. */
const INSET = 1e-7;

/** Beside its size within the domain, a coefficient this small on a face has vanished there. */
const VANISHED = 1e-2;

export interface Face {
  letter: string;
  value: number;
}

/** A face of the domain on which a condition is missing, if there is one. Measurements may stand in for any. */
export function missingCondition({ pde, sampleAt, sizes }: Candidate, origins: number[][]): Face | undefined {
  if (pde.terms.some((term) => "data" in term)) return undefined;
  const [residual, places] = [residualOfTerm(pde, pde.terms[0]), derivativePlaces(pde.domain)];
  const planes = pde.terms.flatMap((term) => ("planes" in term ? term.planes : []));
  const slopesOn = (points: number[][]): number[][] => points.map((at) => slopesAt(residual, sampleAt(at), 0, sizes));
  const sizeOf = (slopes: number[][], name: string): number =>
    mean(slopes.map((each) => Math.abs(each[places.get(name) as number])));
  const within = slopesOn(origins);
  const isFirstOrder = [...places.keys()].every((name) => name.length < "u_xx".length || sizeOf(within, name) === 0);
  /** The faces without a condition through which a first-order equation flows in, forwards and backwards. */
  const inflows: [Face[], Face[]] = [[], []];

  for (const [axis, [letter, [low, high]]] of Object.entries(pde.domain).entries()) {
    if (pde.periodic.includes(letter)) continue;
    const [first, second, inset] = [`u_${letter}`, `u_${letter}${letter}`, INSET * (high - low)];
    const given = planes.filter((plane) => plane.axis === axis).map(({ value }) => value);
    const isGiven = (end: number): boolean => given.some((value) => Math.abs(value - end) < inset);
    const open = [low, high].flatMap((value, side) => {
      const slopes = slopesOn(origins.map((origin) => origin.with(axis, side ? high - inset : low + inset)));
      return isGiven(value) ? [] : { face: { letter, value }, inwards: side ? -1 : 1, slopes };
    });
    if (sizeOf(within, second) > 0) {
      // An end at which the equation is singular, as at r = 0, is a condition by itself.
      const regular = open.filter(({ slopes }) => {
        const lower = inset * sizeOf(slopes, first) + inset ** 2 * sizeOf(slopes, "u");
        return sizeOf(slopes, second) > Math.max(VANISHED * sizeOf(within, second), 100 * lower);
      });
      if (given.length + open.length - regular.length < 2) return regular[0]?.face;
    } else if (given.length === 0 || (isFirstOrder && open.length === 1 && origins.length > 1)) {
      const flows = open.map(({ face, inwards, slopes }) => ({
        face,
        speeds: slopes.map((each) => (inwards * each[places.get(first) as number]) / sizeOf(within, first)),
      }));
      const [forwards, backwards] = [1, -1].map((way) =>
        flows.filter(({ speeds }) => speeds.some((speed) => way * speed > VANISHED)).map(({ face }) => face),
      );
      inflows[0].push(...forwards);
      inflows[1].push(...backwards);
    }
  }
  return inflows.every((faces) => faces.length > 0) ? inflows.toSorted((a, b) => a.length - b.length)[0][0] : undefined;
}
