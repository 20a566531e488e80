// The polynomials among which the check looks for the error of a field, and for other solutions.
import { HIGHEST_ORDER } from "../../autodiff/derivatives";
import { isEquation, type Pde } from "../../pde/types";

/** On up to three axes, every product of so many functions of each. */
const FUNCTIONS_ALONG_AN_AXIS = [49, 9, 5];

/** On four, five and six axes, the products up to this degree. */
const DEGREES = [4, 4, 3];

/** A field that is inferred from measurements of others is known only in its smooth part. */
const FUNCTIONS_OF_AN_INFERRED_FIELD = 9;

const ORDERS = [...Array(HIGHEST_ORDER + 1).keys()];

/** [function][order of its derivative]: Chebyshev's polynomials, or Fourier's along a periodic axis. */
function functionsAlong({ domain, periodic }: Pde, axis: number, coordinate: number, count: number): number[][] {
  const [letter, [low, high]] = Object.entries(domain)[axis];
  if (periodic.includes(letter)) {
    return Array.from({ length: count }, (_, k) => {
      const frequency = (2 * Math.PI * Math.ceil(k / 2)) / (high - low);
      const phase = frequency * (coordinate - low) - ((k % 2) * Math.PI) / 2;
      return ORDERS.map((order) => frequency ** order * Math.cos(phase + (order * Math.PI) / 2));
    });
  }
  const stretch = 2 / (high - low);
  const s = stretch * (coordinate - low) - 1;
  const functions = [[1], [s, stretch]].map((first) => ORDERS.map((order) => first[order] ?? 0));
  for (let k = 2; k < count; k++) {
    const last = functions[k - 1];
    const next = [2 * s * last[0] - functions[k - 2][0]];
    for (let order = 1; order <= HIGHEST_ORDER; order++)
      next.push(2 * (s * last[order] + order * stretch * last[order - 1]) - functions[k - 2][order]);
    functions.push(next);
  }
  return functions;
}

/** Each product, as the index of its function along each axis. */
function productsOf(pde: Pde, field: number, counts: number[]): number[][] {
  const axes = Object.keys(pde.domain).length;
  const isMeasured = pde.terms.some((term) => "data" in term && term.field === field);
  const isInferred = !isMeasured && pde.terms.filter(isEquation).length < pde.fields.length;
  const degree = DEGREES[axes - 1 - counts.length] ?? Number.POSITIVE_INFINITY;
  const most = counts[axes - 1] ?? degree + 1;
  const indices = [...Array(isInferred ? Math.min(most, FUNCTIONS_OF_AN_INFERRED_FIELD) : most).keys()];
  let products: number[][] = [[]];
  for (let axis = 0; axis < axes; axis++) {
    const own = pde.fieldAxes[field].includes(axis) ? indices : [0];
    products = products.flatMap((product) => own.map((index) => [...product, index]));
    products = products.filter((product) => product.reduce((a, b) => a + b) <= degree);
  }
  return products;
}

export interface Polynomials {
  /** The field of each function. Those of each field come in turn. */
  fields: number[];
  /** [function][derivative] */
  at(point: ArrayLike<number>): Float64Array;
}

export function polynomialsOf(pde: Pde, counts = FUNCTIONS_ALONG_AN_AXIS): Polynomials {
  const byField = pde.fields.map((_, field) => productsOf(pde, field, counts));
  const products = byField.flat();
  const count = 1 + Math.max(...products.flat());
  const axes = [...Object.keys(pde.domain).keys()];
  const orders = pde.derivatives.map((along) => axes.map((axis) => along.filter((each) => each === axis).length));
  return {
    fields: byField.flatMap((own, field) => own.map(() => field)),
    at(point) {
      const along = axes.map((axis) => functionsAlong(pde, axis, point[axis], count));
      const table = new Float64Array(products.length * orders.length).fill(1);
      for (const axis of axes)
        for (let j = 0; j < products.length; j++)
          for (let k = 0; k < orders.length; k++)
            table[j * orders.length + k] *= along[axis][products[j][axis]][orders[k][axis]];
      return table;
    },
  };
}
