// Each term's residual over its own scale, on the points of training and on fresh ones.
import { mean } from "../../numerics/vector";
import { residualOfTerm } from "../../pde/kinds";
import type { PdeTerm } from "../../pde/types";
import { type Candidate, partialsAt, type Sample } from "./candidate";
import type { Finding, Unmet } from "./finding";
import { type Fit, fitOf } from "./fit";
import type { Node } from "./lines";
import { scaleRule } from "./scales";

export interface JudgedTerm {
  term: PdeTerm;
  scale: number;
  /** On its fresh points that are spread evenly, or its measurements. */
  even: number;
  trained: number;
  /** On the worst set of fresh points, and where it is largest there. */
  fresh: number;
  point: ArrayLike<number>;
  limit: number;
  /** Whether that set is the one at the pulses, and stands out from the others. */
  isPulse: boolean;
  fit?: Fit;
}

/** `even` are spread evenly, and `lines` cross the region. */
export type FreshPoints = { even: Sample[]; lines?: Node[][]; pulses?: Node[] };

const LIMITS = { equation: 0.01, condition: 0.005, contact: 0.005 };

const STANDS_OUT = 3;

const POINTS_FOR_A_SCALE = 100;

/** A wave carries a narrow bump in its condition along whole, so there the root mean square counts too, over this. */
const ALLOWANCE_OF_A_BUMP = 10;

const evenly = (samples: Sample[]): Node[] => samples.map((sample) => ({ sample, share: 1 / samples.length }));

/** A finite residual at a point that `isExcused` does not count towards the limit. */
export function judgeTerm(
  candidate: Candidate,
  term: PdeTerm,
  trainedOn: Sample[],
  points: FreshPoints,
  isExcused?: (point: ArrayLike<number>) => boolean,
): JudgedTerm {
  const residual = residualOfTerm(candidate.pde, term);
  const scaleOf = scaleRule(candidate);
  const { even: sampled, lines = [], pulses = [] } = points;
  const scale = mean(
    sampled
      .slice(0, POINTS_FOR_A_SCALE)
      .map((sample, index) => scaleOf(term, partialsAt(residual, sample, index, candidate.sizes))),
  );
  /** The mean of |r| over its scale, and the point at which |r| is largest. */
  function sizeOn(nodes: Node[], skips?: typeof isExcused): { size: number; point: ArrayLike<number> } {
    let [sum, squares, largest, point] = [0, 0, -1, sampled[0].point];
    for (const [index, { sample, share }] of nodes.entries()) {
      const value = residual(sample, index);
      if (Number.isFinite(value) && skips?.(sample.point)) continue;
      const size = Number.isNaN(value) ? Number.POSITIVE_INFINITY : Math.abs(value);
      [sum, squares] = [sum + share * size, squares + share * size * size];
      if (size > largest) [largest, point] = [size, sample.point];
    }
    const isValue = term.kind === "condition" && "of" in term.rule && !term.rule.of.includes("_");
    const size = isValue ? Math.max(sum, Math.sqrt(squares) / ALLOWANCE_OF_A_BUMP) : sum;
    return { size: size === 0 ? 0 : size / scale, point };
  }
  const [trained, atPulses, ...others] = [evenly(trainedOn), pulses, evenly(sampled), ...lines].map((nodes) =>
    sizeOn(nodes, isExcused),
  );
  const even = isExcused ? sizeOn(evenly(sampled)) : others[0];
  const worst = [...others, atPulses].reduce((a, b) => (b.size > a.size ? b : a));
  const limits =
    term.kind === "measurements" ? fitOf(candidate.pde, term, sampled, worst.size) : { limit: LIMITS[term.kind] };
  const isPulse = others.every(({ size }) => atPulses.size > STANDS_OUT * size);
  const sizes = { even: even.size, trained: trained.size, fresh: worst.size };
  return { term, scale, ...sizes, point: worst.point, isPulse, ...limits };
}

function causeOf({ trained, fresh, limit, isPulse, fit }: JudgedTerm): Unmet {
  if (!Number.isFinite(fresh)) return "notFinite";
  if (fit?.isSystematic) return "misfit";
  if (isPulse) return "pulse";
  return STANDS_OUT * trained < limit ? "betweenPoints" : "unmet";
}

export const unmetTerms = (judged: JudgedTerm[]): Finding[] =>
  judged
    .filter(({ fresh, limit }) => !(fresh <= limit))
    .map((each) => ({ kind: causeOf(each), term: each.term, where: each.point, size: each.fresh, limit: each.limit }));
