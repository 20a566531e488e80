// The 35 sums of squares of Moré, Garbow and Hillstrom, "Testing unconstrained optimization software" (1981), in their
// order and with their starts. Where they leave a size open, it is fixed here. Their indices start at 1, and so does i.

export interface ClassicalFunction {
  start: number[];
  residuals(x: Float64Array): number[];
}

const each = (count: number, at: (i: number) => number): number[] => Array.from({ length: count }, (_, k) => at(k + 1));

const sumOf = (count: number, at: (i: number) => number): number => each(count, at).reduce((a, b) => a + b, 0);

/** xᵢ, and 0 beyond both ends. */
const entry = (x: Float64Array, i: number): number => (i >= 1 && i <= x.length ? x[i - 1] : 0);

const repeated = (times: number, pattern: number[]): number[] => Array(times).fill(pattern).flat();

const inThousandths = (text: string): number[] => text.split(" ").map((digits) => Number(digits) / 1000);

const BARD = [0.14, 0.18, 0.22, 0.25, 0.29, 0.32, 0.35, 0.39, 0.37, 0.58, 0.73, 0.96, 1.34, 2.1, 4.39];
const GAUSSIAN = [0.3989, 0.3521, 0.242, 0.1295, 0.054, 0.0175, 0.0044, 0.0009];
const MEYER = [34780, 28610, 23650, 19630, 16370, 13720, 11540, 9744, 8261, 7030, 6005, 5147, 4427, 3820, 3307, 2872];
const KOWALIK = {
  y: [0.1957, 0.1947, 0.1735, 0.16, 0.0844, 0.0627, 0.0456, 0.0342, 0.0323, 0.0235, 0.0246],
  u: [4, 2, 1, 0.5, 0.25, 0.167, 0.125, 0.1, 0.0833, 0.0714, 0.0625],
};
const OSBORNE_1 = inThousandths(
  "844 908 932 936 925 908 881 850 818 784 751 718 685 658 628 603 580 558 538 522 506 490 478 467 457 448 438 431 424 420 414 411 406",
);
const OSBORNE_2 = inThousandths(
  "1366 1191 1112 1013 991 885 831 847 786 725 746 679 608 655 616 606 602 626 651 724 649 649 694 644 624 661 612 558 533 495 500 423 395 " +
    "375 372 391 396 405 428 429 523 562 607 653 672 708 633 668 645 632 591 559 597 625 739 710 729 720 636 581 428 292 162 98 54",
);

const rosenbrock = (x: Float64Array): number[] =>
  each(x.length, (i) => (i % 2 ? 10 * (x[i] - x[i - 1] ** 2) : 1 - x[i - 2]));

function powell(x: Float64Array): number[] {
  const residuals: number[] = [];
  for (let k = 0; k < x.length; k += 4) {
    const [a, b, c, d] = [x[k], x[k + 1], x[k + 2], x[k + 3]];
    residuals.push(a + 10 * b, Math.sqrt(5) * (c - d), (b - 2 * c) ** 2, Math.sqrt(10) * (a - d) ** 2);
  }
  return residuals;
}

function watson(x: Float64Array): number[] {
  const slope = (t: number): number => sumOf(x.length - 1, (j) => j * x[j] * t ** (j - 1));
  const height = (t: number): number => sumOf(x.length, (j) => x[j - 1] * t ** (j - 1));
  return [...each(29, (i) => slope(i / 29) - height(i / 29) ** 2 - 1), x[0], x[1] - x[0] ** 2 - 1];
}

function penalty2(x: Float64Array): number[] {
  const [n, weight] = [x.length, Math.sqrt(1e-5)];
  const pair = (a: number, b: number): number => Math.exp(a / 10) + Math.exp(b / 10);
  return [
    x[0] - 0.2,
    ...each(n - 1, (i) => weight * (pair(x[i], x[i - 1]) - pair(i + 1, i))),
    ...each(n - 1, (i) => weight * (Math.exp(x[i] / 10) - Math.exp(-0.1))),
    sumOf(n, (j) => (n - j + 1) * x[j - 1] ** 2) - 1,
  ];
}

const NODES = each(30, (i) => i / 31);

function integralEquation(x: Float64Array): number[] {
  const cubes = NODES.map((t, k) => (x[k] + t + 1) ** 3);
  const green = (s: number, t: number): number => Math.min(s, t) * (1 - Math.max(s, t));
  return NODES.map((t, k) => x[k] + (NODES[0] / 2) * sumOf(x.length, (j) => green(t, NODES[j - 1]) * cubes[j - 1]));
}

function chebyquad(x: Float64Array): number[] {
  const means = each(x.length, (i) => (i % 2 ? 0 : 1 / (i * i - 1)));
  for (const node of x) {
    let [previous, current] = [1, 2 * node - 1];
    for (let k = 0; k < x.length; k++) {
      means[k] += current / x.length;
      [previous, current] = [current, 2 * (2 * node - 1) * current - previous];
    }
  }
  return means;
}

const biggs = (t: number, [a, b, c, d, e, f]: ArrayLike<number> & Iterable<number>): number =>
  c * Math.exp(-t * a) - d * Math.exp(-t * b) + f * Math.exp(-t * e);

export const CLASSICAL_FUNCTIONS: Record<string, ClassicalFunction> = {
  rosenbrock: { start: [-1.2, 1], residuals: rosenbrock },
  "freudenstein-roth": {
    start: [0.5, -2],
    residuals: ([a, b]) => [a - 13 + ((5 - b) * b - 2) * b, a - 29 + ((b + 1) * b - 14) * b],
  },
  "powell-badly-scaled": {
    start: [0, 1],
    residuals: ([a, b]) => [1e4 * a * b - 1, Math.exp(-a) + Math.exp(-b) - 1.0001],
  },
  "brown-badly-scaled": { start: [1, 1], residuals: ([a, b]) => [a - 1e6, b - 2e-6, a * b - 2] },
  beale: { start: [1, 1], residuals: ([a, b]) => [1.5, 2.25, 2.625].map((y, k) => y - a * (1 - b ** (k + 1))) },
  "jennrich-sampson": {
    start: [0.3, 0.4],
    residuals: ([a, b]) => each(10, (i) => 2 + 2 * i - Math.exp(i * a) - Math.exp(i * b)),
  },
  "helical-valley": {
    start: [-1, 0, 0],
    residuals: ([a, b, c]) => [
      10 * c - 100 * (Math.atan(b / a) / (2 * Math.PI) + (a < 0 ? 0.5 : 0)),
      10 * (Math.hypot(a, b) - 1),
      c,
    ],
  },
  bard: {
    start: [1, 1, 1],
    residuals: ([a, b, c]) => each(15, (i) => BARD[i - 1] - a - i / ((16 - i) * b + Math.min(i, 16 - i) * c)),
  },
  gaussian: {
    start: [0.4, 1, 0],
    residuals: ([a, b, c]) =>
      each(15, (i) => a * Math.exp((-b * ((8 - i) / 2 - c) ** 2) / 2) - GAUSSIAN[Math.abs(8 - i)]),
  },
  meyer: {
    start: [0.02, 4000, 250],
    residuals: ([a, b, c]) => each(16, (i) => a * Math.exp(b / (45 + 5 * i + c)) - MEYER[i - 1]),
  },
  gulf: {
    start: [5, 2.5, 0.15],
    residuals: ([a, b, c]) =>
      each(99, (i) => Math.exp(-(Math.abs(25 + (-50 * Math.log(i / 100)) ** (2 / 3) - b) ** c) / a) - i / 100),
  },
  box: {
    start: [0, 10, 20],
    residuals: ([a, b, c]) =>
      each(10, (i) => Math.exp((-i * a) / 10) - Math.exp((-i * b) / 10) - c * (Math.exp(-i / 10) - Math.exp(-i))),
  },
  "powell-singular": { start: [3, -1, 0, 1], residuals: powell },
  wood: {
    start: [-3, -1, -3, -1],
    residuals: ([a, b, c, d]) => [
      10 * (b - a * a),
      1 - a,
      Math.sqrt(90) * (d - c * c),
      1 - c,
      Math.sqrt(10) * (b + d - 2),
      (b - d) / Math.sqrt(10),
    ],
  },
  "kowalik-osborne": {
    start: [0.25, 0.39, 0.415, 0.39],
    residuals: ([a, b, c, d]) => KOWALIK.u.map((u, k) => KOWALIK.y[k] - (a * u * (u + b)) / (u * (u + c) + d)),
  },
  "brown-dennis": {
    start: [25, 5, -5, -1],
    residuals: ([a, b, c, d]) =>
      each(20, (i) => i / 5).map((t) => (a + t * b - Math.exp(t)) ** 2 + (c + d * Math.sin(t) - Math.cos(t)) ** 2),
  },
  "osborne-1": {
    start: [0.5, 1.5, -1, 0.01, 0.02],
    residuals: ([a, b, c, d, e]) =>
      OSBORNE_1.map((y, k) => y - a - b * Math.exp(-10 * k * d) - c * Math.exp(-10 * k * e)),
  },
  biggs: {
    start: [1, 2, 1, 1, 1, 1],
    residuals: (x) => each(13, (i) => biggs(i / 10, x) - biggs(i / 10, [1, 10, 1, 5, 4, 3])),
  },
  "osborne-2": {
    start: [1.3, 0.65, 0.65, 0.7, 0.6, 3, 5, 7, 2, 4.5, 5.5],
    residuals: (x) =>
      OSBORNE_2.map(
        (y, k) =>
          y -
          x[0] * Math.exp((-k / 10) * x[4]) -
          sumOf(3, (j) => x[j] * Math.exp(-((k / 10 - x[7 + j]) ** 2) * x[4 + j])),
      ),
  },
  watson: { start: repeated(9, [0]), residuals: watson },
  "extended-rosenbrock": { start: repeated(25, [-1.2, 1]), residuals: rosenbrock },
  "extended-powell": { start: repeated(10, [3, -1, 0, 1]), residuals: powell },
  "penalty-1": {
    start: each(10, (j) => j),
    residuals: (x) => [...each(10, (i) => Math.sqrt(1e-5) * (x[i - 1] - 1)), sumOf(10, (j) => x[j - 1] ** 2) - 1 / 4],
  },
  "penalty-2": { start: repeated(10, [0.5]), residuals: penalty2 },
  "variably-dimensioned": {
    start: each(10, (j) => 1 - j / 10),
    residuals(x) {
      const sum = sumOf(10, (j) => j * (x[j - 1] - 1));
      return [...each(10, (i) => x[i - 1] - 1), sum, sum ** 2];
    },
  },
  trigonometric: {
    start: repeated(10, [0.1]),
    residuals(x) {
      const rest = 10 - sumOf(10, (j) => Math.cos(x[j - 1]));
      return each(10, (i) => rest + i * (1 - Math.cos(x[i - 1])) - Math.sin(x[i - 1]));
    },
  },
  "brown-almost-linear": {
    start: repeated(10, [0.5]),
    residuals(x) {
      const sum = sumOf(10, (j) => x[j - 1]);
      return [...each(9, (i) => x[i - 1] + sum - 11), x.reduce((a, b) => a * b) - 1];
    },
  },
  "boundary-value": {
    start: NODES.map((t) => t * (t - 1)),
    residuals: (x) =>
      NODES.map((t, k) => 2 * x[k] - entry(x, k) - entry(x, k + 2) + (NODES[0] ** 2 * (x[k] + t + 1) ** 3) / 2),
  },
  "integral-equation": { start: NODES.map((t) => t * (t - 1)), residuals: integralEquation },
  "broyden-tridiagonal": {
    start: repeated(50, [-1]),
    residuals: (x) => each(50, (i) => (3 - 2 * x[i - 1]) * x[i - 1] - entry(x, i - 1) - 2 * entry(x, i + 1) + 1),
  },
  "broyden-banded": {
    start: repeated(50, [-1]),
    residuals(x) {
      const coupling = (j: number): number => entry(x, j) * (1 + entry(x, j));
      return each(
        50,
        (i) => x[i - 1] * (2 + 5 * x[i - 1] ** 2) + 1 - coupling(i + 1) - sumOf(5, (j) => coupling(i - j)),
      );
    },
  },
  "linear-full-rank": {
    start: repeated(10, [1]),
    residuals(x) {
      const sum = sumOf(10, (j) => x[j - 1]);
      return each(20, (i) => entry(x, i) - sum / 10 - 1);
    },
  },
  "linear-rank-1": {
    start: repeated(10, [1]),
    residuals(x) {
      const sum = sumOf(10, (j) => j * x[j - 1]);
      return each(20, (i) => i * sum - 1);
    },
  },
  "linear-rank-1-with-zeros": {
    start: repeated(10, [1]),
    residuals(x) {
      const sum = sumOf(8, (j) => (j + 1) * x[j]);
      return each(20, (i) => (i < 20 ? i - 1 : 0) * sum - 1);
    },
  },
  chebyquad: { start: each(8, (j) => j / 9), residuals: chebyquad },
};
