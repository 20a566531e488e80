// A stand-in for tfjs-node-gpu: the four functions of its addon that the engine calls, in plain loops.
const FLOAT64 = 2;
const tensors = new Map();
let count = 0;

const sizeOf = (shape) => shape.reduce((a, b) => a * b, 1);

/** The entry at an index. An axis of length 1 is broadcast. */
const at = ({ shape, values }, index) =>
  values[shape.reduce((k, length, axis) => k * length + (index[axis] % length), 0)];

function tabulated(shape, entry) {
  const indexOf = (k) => shape.map((length, axis) => Math.floor(k / sizeOf(shape.slice(axis + 1))) % length);
  return { shape, values: new Float64Array(sizeOf(shape)).map((_, k) => entry(indexOf(k))) };
}

function sum(length, term) {
  let total = 0;
  for (let k = 0; k < length; k++) total += term(k);
  return total;
}

const ENTRYWISE = {
  AddV2: (a, b) => a + b,
  Sub: (a, b) => a - b,
  Mul: (a, b) => a * b,
  RealDiv: (a, b) => a / b,
  Square: (a) => a * a,
  Less: (a, b) => a < b,
  Equal: (a, b) => a === b,
  NotEqual: (a, b) => a !== b,
  LogicalOr: (a, b) => a || b,
  SelectV2: (isFirst, a, b) => (isFirst ? a : b),
};

const OPERATIONS = {
  Bitcast: ([{ shape, values }], { type }) =>
    type === FLOAT64
      ? { shape: shape.slice(0, -1), values: new Float64Array(values.buffer) }
      : { shape: [...shape, 2], values: new Float32Array(values.buffer) },
  Reshape: ([x, shape]) => ({ shape: [...shape.values], values: x.values }),
  BroadcastTo: ([x, shape]) => tabulated([...shape.values], (index) => at(x, index)),
  Slice: ([x, begin, shape]) =>
    tabulated([...shape.values], (index) =>
      at(
        x,
        index.map((i, axis) => i + begin.values[axis]),
      ),
    ),
  Transpose: ([x, { values: order }]) =>
    tabulated(
      Array.from(order, (axis) => x.shape[axis]),
      (index) =>
        at(
          x,
          index.map((_, axis) => index[order.indexOf(axis)]),
        ),
    ),
  Sum: ([
    x,
    {
      values: [axis],
    },
  ]) => tabulated(x.shape.with(axis, 1), (index) => sum(x.shape[axis], (k) => at(x, index.with(axis, k)))),
  MatMul: ([a, b], { transpose_b: flips }) =>
    tabulated([a.shape[0], b.shape[flips ? 0 : 1]], ([i, j]) =>
      sum(a.shape[1], (k) => at(a, [i, k]) * at(b, flips ? [j, k] : [k, j])),
    ),
  ConcatV2(parts) {
    const [axis] = parts.pop().values;
    const sources = parts.flatMap((part) => Array.from({ length: part.shape[axis] }, (_, k) => ({ part, k })));
    const entry = (index, { part, k } = sources[index[axis]]) => at(part, index.with(axis, k));
    return tabulated(parts[0].shape.with(axis, sources.length), entry);
  },
};

function entrywise(name, inputs) {
  const shape = [];
  for (const input of inputs) {
    for (const [axis, length] of input.shape.entries()) shape[axis] = Math.max(shape[axis] ?? 1, length);
  }
  const entry = ENTRYWISE[name] ?? Math[name.toLowerCase()];
  return tabulated(shape, (index) => entry(...inputs.map((input) => at(input, index))));
}

function keep(tensor) {
  tensors.set(++count, tensor);
  return count;
}

const binding = {
  createTensor: (shape, _type, values) => keep({ shape, values: values.slice() }),
  executeOp(name, attributes, ids) {
    const inputs = ids.map((id) => tensors.get(id));
    const named = Object.fromEntries(attributes.map((attribute) => [attribute.name, attribute.value]));
    return [{ id: keep(OPERATIONS[name]?.(inputs, named) ?? entrywise(name, inputs)) }];
  },
  tensorDataSync: (id) => new Float32Array(tensors.get(id).values),
  deleteTensor: (id) => tensors.delete(id),
};

module.exports = (isUsingGpuDevice) => ({ findBackend: () => ({ binding, isUsingGpuDevice }) });
