// Student's t distribution, for a whole number of degrees of freedom.

/** P(|T| < √ν·tan θ), by the finite sums of Abramowitz and Stegun, 26.7.3 and 26.7.4. */
function centralProbability(theta: number, degrees: number): number {
  const isOdd = degrees % 2 === 1;
  const cosine = Math.cos(theta);
  let sum = 0;
  for (let power = isOdd ? 1 : 0, term = isOdd ? cosine : 1; power <= degrees - 2; power += 2) {
    sum += term;
    term *= (cosine * cosine * (power + 1)) / (power + 2);
  }
  return isOdd ? (2 / Math.PI) * (theta + Math.sin(theta) * sum) : Math.sin(theta) * sum;
}

/** The t with P(|T| < t) = `confidence`. */
export function studentQuantile(confidence: number, degrees: number): number {
  let low = 0;
  let high = Math.PI / 2;
  for (let k = 0; k < 60; k++) {
    const middle = (low + high) / 2;
    if (centralProbability(middle, degrees) < confidence) low = middle;
    else high = middle;
  }
  return Math.sqrt(degrees) * Math.tan(low);
}

/** The mean, and the ends of its 95% interval. Those of one value are NaN. */
export function meanInterval(values: number[]): Record<"mean" | "low" | "high", number> {
  const count = values.length;
  const mean = values.reduce((a, b) => a + b, 0) / count;
  const variance = values.reduce((sum, each) => sum + (each - mean) ** 2, 0) / (count - 1);
  const margin = studentQuantile(0.95, count - 1) * Math.sqrt(variance / count);
  return { mean, low: mean - margin, high: mean + margin };
}
