// Ordinary problems with known answers, on which autoRsav was developed. The formulas are those of Moré, Garbow and Hillstrom (1981), and of Jamil and
// Yang (2013). None has a Hessian, so the methods must take differences.
import { Matrix, QrDecomposition } from "ml-matrix";
import { normals, randomMatrix } from "../support";

export const range = (length, at) => Array.from({ length }, (_, i) => at(i));

/** Σ rₖ², where `each` calls back with a residual and its nonzero slopes as [index, slope]. */
export const squares = (each) => ({
  valueAndGradient(x) {
    let value = 0;
    const gradient = new Float64Array(x.length);
    each(x, (r, ...slopes) => {
      value += r * r;
      for (const [i, slope] of slopes) gradient[i] += 2 * r * slope;
    });
    return { value, gradient };
  },
});

const rosenbrock = (size, stride) => ({
  objective: squares((x, add) => {
    for (let i = 0; i < size - 1; i += stride) {
      add(10 * (x[i + 1] - x[i] ** 2), [i, -20 * x[i]], [i + 1, 10]);
      add(1 - x[i], [i, -1]);
    }
  }),
  start: range(size, (i) => (i % 2 ? 1 : -1.2)),
  // The chained form also has a local minimum, with x₀ near −1.
  answer: range(size, () => 1),
});

const powell = (size) => ({
  objective: squares((x, add) => {
    for (let i = 0; i < size; i += 4) {
      const [bc, ad, r5, r10] = [x[i + 1] - 2 * x[i + 2], x[i] - x[i + 3], Math.sqrt(5), Math.sqrt(10)];
      add(x[i] + 10 * x[i + 1], [i, 1], [i + 1, 10]);
      add(r5 * (x[i + 2] - x[i + 3]), [i + 2, r5], [i + 3, -r5]);
      add(bc ** 2, [i + 1, 2 * bc], [i + 2, -4 * bc]);
      add(r10 * ad ** 2, [i, 2 * r10 * ad], [i + 3, -2 * r10 * ad]);
    }
  }),
  start: range(size, (i) => [3, -1, 0, 1][i % 4]),
  answer: range(size, () => 0),
  // Its Hessian is singular there.
  tolerance: 1e-3,
  isSingular: true,
});

/** Σ (xᵢ − cᵢ)² + s² + s⁴ with s = Σ wᵢ(xᵢ − cᵢ). */
const quarticRidge = (start, centre, weight) => ({
  objective: {
    valueAndGradient(x) {
      const s = x.reduce((sum, xi, i) => sum + weight(i) * (xi - centre), 0);
      return {
        value: x.reduce((sum, xi) => sum + (xi - centre) ** 2, 0) + s ** 2 + s ** 4,
        gradient: x.map((xi, i) => 2 * (xi - centre) + weight(i) * (2 * s + 4 * s ** 3)),
      };
    },
  },
  start,
  answer: start.map(() => centre),
});

const trid = (size) => ({
  objective: {
    valueAndGradient: (x) => ({
      value: x.reduce((sum, xi, i) => sum + (xi - 1) ** 2 - xi * (x[i - 1] ?? 0), 0),
      gradient: x.map((xi, i) => 2 * (xi - 1) - (x[i - 1] ?? 0) - (x[i + 1] ?? 0)),
    }),
  },
  start: range(size, () => 0),
  answer: range(size, (i) => (i + 1) * (size - i)),
});

/** Σ loss(row·x, k), where `loss` gives its value and its slope. */
export const linearModel = (rows, loss) => ({
  valueAndGradient(x) {
    let value = 0;
    const gradient = new Float64Array(x.length);
    for (const [k, row] of rows.entries()) {
      let z = 0;
      for (let i = 0; i < x.length; i++) z += row[i] * x[i];
      const [term, slope] = loss(z, k);
      value += term;
      for (let i = 0; i < x.length; i++) gradient[i] += slope * row[i];
    }
    return { value, gradient };
  },
});

const logSpaced = (size, decades) => range(size, (i) => 10 ** (decades * (i / (size - 1) - 0.5)));

/** The targets are A·answer plus a residual that is orthogonal to the columns, so the answer is known exactly. */
export function leastSquares(matrix, units, seed) {
  const basis = new QrDecomposition(matrix).orthogonalMatrix;
  const noise = Matrix.columnVector([...normals(matrix.rows, seed + 1)]);
  const residual = Matrix.sub(noise, basis.mmul(basis.transpose().mmul(noise)));
  const answer = [...normals(matrix.columns, seed + 2)].map((c, i) => c / units[i]);
  const targets = matrix.mmul(Matrix.columnVector(answer)).add(residual).to1DArray();
  const objective = linearModel(matrix.to2DArray(), (z, k) => [(z - targets[k]) ** 2 / 2, z - targets[k]]);
  return { objective, start: answer.map(() => 0), answer, units };
}

export function badlyScaledColumns(size, decades, seed) {
  const units = logSpaced(size, decades);
  return leastSquares(randomMatrix(2 * size, size, seed).mulRowVector(units), units, seed);
}

/** No change of units helps here. */
export function illConditioned(size, decades, seed) {
  const orthogonal = (rows, offset) => new QrDecomposition(randomMatrix(rows, size, seed + offset)).orthogonalMatrix;
  const matrix = orthogonal(2 * size, 3)
    .mulRowVector(logSpaced(size, decades))
    .mmul(orthogonal(size, 4));
  return leastSquares(
    matrix,
    range(size, () => 1),
    seed,
  );
}

/** Features far from zero and of unlike sizes, and an intercept. Each label is the model's own chance at the answer. */
export function logisticRegression(size, decades, seed) {
  const units = [1, ...logSpaced(size - 1, decades).map((unit) => 100 * unit)];
  const rows = randomMatrix(10 * size, size, seed)
    .to2DArray()
    .map((row) => row.map((z, i) => (i ? units[i] * (3 + z) : 1)));
  const slopes = [...normals(size - 1, seed + 1)].map((c) => (2 * c) / Math.sqrt(size));
  const answer = [-3 * slopes.reduce((a, b) => a + b), ...slopes].map((c, i) => c / units[i]);
  const sigmoid = (z) => 1 / (1 + Math.exp(-z));
  const labels = rows.map((row) => sigmoid(row.reduce((sum, feature, i) => sum + feature * answer[i], 0)));
  const softplus = (z) => Math.max(z, 0) + Math.log1p(Math.exp(-Math.abs(z)));
  const objective = linearModel(rows, (z, k) => [softplus(z) - labels[k] * z, sigmoid(z) - labels[k]]);
  return { objective, start: answer.map(() => 0), answer, units };
}

export const CLASSIC_PROBLEMS = {
  "Rosenbrock, 2": () => rosenbrock(2, 1),
  "chained Rosenbrock, 100": () => ({ ...rosenbrock(100, 1), start: range(100, () => 0) }),
  "extended Rosenbrock, 1000": () => rosenbrock(1000, 2),
  "Powell singular, 4": () => powell(4),
  "Powell singular, 1000": () => powell(1000),
  Beale: () => ({
    objective: squares(([x, y], add) => {
      for (const [k, c] of [1.5, 2.25, 2.625].entries())
        add(c - x * (1 - y ** (k + 1)), [0, y ** (k + 1) - 1], [1, (k + 1) * x * y ** k]);
    }),
    start: [1, 1],
    answer: [3, 0.5],
  }),
  "Brown badly scaled": () => ({
    objective: squares(([x, y], add) => {
      add(x - 1e6, [0, 1]);
      add(y - 2e-6, [1, 1]);
      add(x * y - 2, [0, y], [1, x]);
    }),
    start: [1, 1],
    answer: [1e6, 2e-6],
    units: [1e-6, 1e6],
  }),
  "Powell badly scaled": () => ({
    objective: squares(([x, y], add) => {
      add(1e4 * x * y - 1, [0, 1e4 * y], [1, 1e4 * x]);
      add(Math.exp(-x) + Math.exp(-y) - 1.0001, [0, -Math.exp(-x)], [1, -Math.exp(-y)]);
    }),
    start: [0, 1],
    answer: [1.0981593e-5, 9.1061467],
    units: [1e5, 1],
  }),
  Wood: () => ({
    objective: squares(([a, b, c, d], add) => {
      const [r90, r10] = [Math.sqrt(90), Math.sqrt(10)];
      add(10 * (b - a * a), [0, -20 * a], [1, 10]);
      add(1 - a, [0, -1]);
      add(r90 * (d - c * c), [2, -2 * r90 * c], [3, r90]);
      add(1 - c, [2, -1]);
      add(r10 * (b + d - 2), [1, r10], [3, r10]);
      add((b - d) / r10, [1, 1 / r10], [3, -1 / r10]);
    }),
    start: [-3, -1, -3, -1],
    answer: [1, 1, 1, 1],
  }),
  "Zakharov, 50": () =>
    quarticRidge(
      range(50, () => 5),
      0,
      (i) => (i + 1) / 2,
    ),
  "variably dimensioned, 1000": () => ({
    ...quarticRidge(
      range(1000, (i) => 1 - (i + 1) / 1000),
      1,
      (i) => i + 1,
    ),
    // Its gradient starts near 1e20, and its last digits take more than 5,000 iterations.
    isSlow: true,
  }),
  "Trid, 200": () => trid(200),
  "least squares, 20 columns over 12 decades": () => badlyScaledColumns(20, 12, 1),
  "least squares, 300 columns over 6 decades": () => badlyScaledColumns(300, 6, 2),
  "least squares, 100 singular values over 5 decades": () => illConditioned(100, 5, 3),
  "logistic regression, 10 features over 6 decades": () => logisticRegression(10, 6, 4),
  "logistic regression, 60 features over 4 decades": () => logisticRegression(60, 4, 5),
};

/** The largest error, in the problem's natural units and relative to the answer's size. */
export function errorOf(x, { answer, units = answer.map(() => 1) }) {
  const largest = (at) => Math.max(...answer.map((_, i) => Math.abs(at(i) * units[i])));
  return (
    largest((i) => x[i] - answer[i]) /
    Math.max(
      1,
      largest((i) => answer[i]),
    )
  );
}
