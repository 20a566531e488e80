// A range of a model's points, which are numbered term after term. One sweep serves all the terms that it reaches.
import type { CompiledTerm } from "../../kernel/types";
import { type Channels, POINT_AXIS } from "./channels";
import { concat, type Tensor, uploaded } from "./operations";

/** One term's points in a block. */
interface Part {
  term: CompiledTerm;
  /** The input layer, [input][1][point]: the points, and the seeds of the derivative channels. */
  input: Channels;
  /** These are [1][1][point]. */
  weights: Tensor;
  coefficients: Tensor[];
}

export interface Block {
  input: Channels;
  parts: Part[];
}

/** The term's own points from `first` up to `end`. */
function partOf(term: CompiledTerm, first: number, end: number): Part {
  const { pointCount, pointWeight, points, seeds, channels, coefficients } = term;
  const inputs = points.length / pointCount;
  const count = end - first;
  const table = (rows: number, entry: (row: number, point: number) => number): Tensor =>
    uploaded([rows, 1, count], () =>
      new Float64Array(rows * count).map((_, k) => entry(Math.floor(k / count), first + (k % count))),
    );
  const inputAt = (channel: number, input: number, point: number): number =>
    channel === 0
      ? points[point * inputs + input]
      : seeds[((point * (channels - 1) + channel - 1) * inputs + input) % seeds.length];
  return {
    term,
    input: Array.from({ length: channels }, (_, c) => table(inputs, (input, point) => inputAt(c, input, point))),
    weights: table(1, () => pointWeight),
    coefficients: Array.from({ length: coefficients.length / pointCount }, (_, k) =>
      table(1, (_row, point) => coefficients[k * pointCount + point]),
    ),
  };
}

export function blockOf(terms: CompiledTerm[], first: number, end: number): Block {
  const parts: Part[] = [];
  let offset = 0;
  for (const term of terms) {
    const ownFirst = Math.max(first - offset, 0);
    const ownEnd = Math.min(end - offset, term.pointCount);
    if (ownFirst < ownEnd) parts.push(partOf(term, ownFirst, ownEnd));
    offset += term.pointCount;
  }
  const ofChannel = (c: number): Tensor[] => parts.map(({ input }) => input[c]);
  return { input: parts[0].input.map((_, c) => concat(ofChannel(c), POINT_AXIS)), parts };
}
