// The operations that the sweeps are written in, under TensorFlow's names. They compute nothing: a tensor only says how
// it follows from others, and evaluate.ts does the work.

export type Shape = readonly number[];

export interface Tensor {
  shape: Shape;
  operation: Operation | { name: "Upload"; values(): ArrayLike<number> };
  inputs: Tensor[];
  /** Its place among all the tensors that have been made. */
  serial: number;
}

export type Unary =
  | "Abs"
  | "Acos"
  | "Asin"
  | "Atan"
  | "Cos"
  | "Cosh"
  | "Exp"
  | "Expm1"
  | "Log"
  | "Log1p"
  | "Sin"
  | "Sinh"
  | "Sqrt"
  | "Square"
  | "Tanh";

export type Binary = "AddV2" | "Sub" | "Mul" | "RealDiv" | "Pow" | "Less" | "Equal" | "NotEqual" | "LogicalOr";

export type Operation =
  | { name: Unary | Binary | "SelectV2" | "Reshape" | "BroadcastTo" }
  | { name: "MatMul"; transposesRight: boolean }
  | { name: "ConcatV2" | "Sum"; axis: number }
  | { name: "Slice"; begin: Shape }
  | { name: "Transpose"; order: Shape };

type Operand = Tensor | number;

export const sizeOf = (shape: Shape): number => shape.reduce((a, b) => a * b, 1);

let made = 0;

const apply = (operation: Tensor["operation"], inputs: Tensor[], shape: Shape): Tensor => ({
  shape,
  operation,
  inputs,
  serial: made++,
});

/** `values` is called only if the tensor is needed. */
export const uploaded = (shape: Shape, values: () => ArrayLike<number>): Tensor =>
  apply({ name: "Upload", values }, [], shape);

export const scalar = (value: number): Tensor => uploaded([], () => [value]);

/** The operands are scalars or have one rank, and broadcast along their axes of length 1. */
function elementwise(name: Binary | "SelectV2", ...operands: Operand[]): Tensor {
  const inputs = operands.map((operand) => (typeof operand === "number" ? scalar(operand) : operand));
  const shape: number[] = [];
  for (const input of inputs) {
    for (const [axis, length] of input.shape.entries()) shape[axis] = Math.max(shape[axis] ?? 1, length);
  }
  return apply({ name }, inputs, shape);
}

export const unary = (name: Unary, x: Tensor): Tensor => apply({ name }, [x], x.shape);
export const square = (x: Tensor): Tensor => unary("Square", x);
export const add = (a: Tensor, b: Operand): Tensor => elementwise("AddV2", a, b);
export const sub = (a: Operand, b: Tensor): Tensor => elementwise("Sub", a, b);
export const mul = (a: Tensor, b: Operand): Tensor => elementwise("Mul", a, b);
export const div = (a: Tensor, b: Tensor): Tensor => elementwise("RealDiv", a, b);
export const pow = (a: Tensor, exponent: number): Tensor => elementwise("Pow", a, exponent);
export const less = (a: Operand, b: Operand): Tensor => elementwise("Less", a, b);
export const equal = (a: Tensor, b: Operand): Tensor => elementwise("Equal", a, b);
export const isNan = (x: Tensor): Tensor => elementwise("NotEqual", x, x);
export const or = (a: Tensor, b: Tensor): Tensor => elementwise("LogicalOr", a, b);
export const where = (isFirst: Tensor, a: Operand, b: Operand): Tensor => elementwise("SelectV2", isFirst, a, b);

export const sum = (terms: Tensor[]): Tensor => terms.reduce((total, term) => add(total, term));

/** One length may be −1, for whatever is left. */
export function reshape(x: Tensor, lengths: Shape): Tensor {
  const shape = lengths.map((length) => (length < 0 ? sizeOf(x.shape) / -sizeOf(lengths) : length));
  return apply({ name: "Reshape" }, [x], shape);
}

export const broadcast = (x: Tensor, shape: Shape): Tensor => apply({ name: "BroadcastTo" }, [x], shape);

export function transpose(x: Tensor, order: Shape): Tensor {
  const shape = order.map((axis) => x.shape[axis]);
  const moved = order.filter((axis) => x.shape[axis] > 1);
  const movesNoNumber = moved.every((axis, k) => k === 0 || moved[k - 1] < axis);
  return movesNoNumber ? reshape(x, shape) : apply({ name: "Transpose", order }, [x], shape);
}

/** Of two matrices. */
export const matMul = (a: Tensor, b: Tensor, transposesRight = false): Tensor =>
  apply({ name: "MatMul", transposesRight }, [a, b], [a.shape[0], b.shape[transposesRight ? 0 : 1]]);

/** The axis is left with length 1. */
export const sumAlong = (x: Tensor, axis: number): Tensor => apply({ name: "Sum", axis }, [x], x.shape.with(axis, 1));

export function concat(parts: Tensor[], axis: number): Tensor {
  if (parts.length === 1) return parts[0];
  const length = parts.reduce((total, { shape }) => total + shape[axis], 0);
  return apply({ name: "ConcatV2", axis }, parts, parts[0].shape.with(axis, length));
}

export function split(x: Tensor, lengths: number[], axis: number): Tensor[] {
  if (lengths.length === 1) return [x];
  let end = 0;
  return lengths.map((length) => {
    const begin = x.shape.map(() => 0).with(axis, end);
    end += length;
    return apply({ name: "Slice", begin }, [x], x.shape.with(axis, length));
  });
}
