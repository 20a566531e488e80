// A user's function may be written for a Float64Array or for number[], and only its types say which.

export type NumberList = Float64Array | number[];

const hasNaN = (answer: unknown): boolean =>
  typeof answer === "object" && answer !== null ? Object.values(answer).some(hasNaN) : Number.isNaN(answer);

/**
 * `f` gets a Float64Array. That has no `concat` or `flatMap`, and its `map` turns pairs into NaN. So if the first call
 * fails in such a way, and not with a plain array, `f` gets plain arrays.
 */
export function forEitherArray<Answer>(f: (x: never) => Answer): (x: Float64Array) => Answer {
  const withTyped = f as (x: Float64Array) => Answer;
  const withPlain = (x: Float64Array): Answer => f(Array.from(x) as never);
  function fails(call: typeof withTyped, x: Float64Array): boolean {
    try {
      return hasNaN(call(x.slice()));
    } catch {
      return true;
    }
  }
  let chosen: typeof withTyped | undefined;
  return (x) => {
    if (chosen) return chosen(x);
    const given = x.slice();
    try {
      const answer = withTyped(x);
      if (!hasNaN(answer)) chosen = withTyped;
      if (chosen || fails(withPlain, given)) return answer;
    } catch (error) {
      if (fails(withPlain, given)) throw error;
    }
    chosen = withPlain;
    return chosen(given);
  };
}
