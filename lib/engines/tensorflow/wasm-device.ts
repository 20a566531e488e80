// TensorFlow.js's own WebAssembly back end, which needs no binding and has only float32.
import * as tf from "@tensorflow/tfjs";
import "@tensorflow/tfjs-backend-wasm";
import type { Device } from "./evaluate";
import type { Binary, Operation, Unary } from "./operations";

// On WebAssembly, TensorFlow.js's own sin and log1p lose every digit near 0.

function sin(x: tf.Tensor): tf.Tensor {
  const size = tf.abs(x);
  return tf.where(tf.less(size, 1e-4), x, tf.mul(tf.div(x, size), tf.sin(size)));
}

/** The quotient undoes the rounding of 1 + x. */
function log1p(x: tf.Tensor): tf.Tensor {
  const sum = tf.add(1, x);
  const kept = tf.sub(sum, 1);
  const corrected = tf.where(tf.equal(kept, x), tf.log(sum), tf.mul(tf.log(sum), tf.div(x, kept)));
  return tf.where(tf.equal(kept, 0), x, corrected);
}

const UNARY: Record<Unary, (x: tf.Tensor) => tf.Tensor> = {
  Abs: tf.abs,
  Acos: tf.acos,
  Asin: tf.asin,
  Atan: tf.atan,
  Cos: tf.cos,
  Cosh: tf.cosh,
  Exp: tf.exp,
  Expm1: tf.expm1,
  Log: tf.log,
  Log1p: log1p,
  Sin: sin,
  Sinh: tf.sinh,
  Sqrt: tf.sqrt,
  Square: tf.square,
  Tanh: tf.tanh,
};

const BINARY: Record<Binary, (a: tf.Tensor, b: tf.Tensor) => tf.Tensor> = {
  AddV2: tf.add,
  Sub: tf.sub,
  Mul: tf.mul,
  RealDiv: tf.div,
  Pow: tf.pow,
  Less: tf.less,
  Equal: tf.equal,
  NotEqual: tf.notEqual,
  LogicalOr: tf.logicalOr,
};

function compute(operation: Operation, inputs: tf.Tensor[], shape: number[]): tf.Tensor {
  const [a, b, c] = inputs;
  switch (operation.name) {
    case "SelectV2":
      return tf.where(a, b, c);
    case "Reshape":
      return tf.reshape(a, shape);
    case "BroadcastTo":
      return tf.broadcastTo(a, shape);
    case "MatMul":
      // An explicit transpose, since the wasm back end has a fast product only for plain operands.
      return tf.matMul(a, operation.transposesRight ? tf.transpose(b) : b);
    case "ConcatV2":
      return tf.concat(inputs, operation.axis);
    case "Sum":
      return tf.sum(a, operation.axis, true);
    case "Slice":
      return tf.slice(a, [...operation.begin], shape);
    case "Transpose":
      return tf.transpose(a, [...operation.order]);
    default:
      return b ? BINARY[operation.name as Binary](a, b) : UNARY[operation.name as Unary](a);
  }
}

export async function wasmDevice(): Promise<Device<tf.Tensor>> {
  if (!(await tf.setBackend("wasm"))) throw new Error("TensorFlow.js could not start its WebAssembly back end.");
  return {
    name: "CPU (wasm)",
    isGpu: false,
    threads: 1,
    precisions: ["float32"],
    upload(values, shape) {
      // Other code may have switched back ends. Switching to one that has started takes effect at once.
      if (tf.getBackend() !== "wasm") void tf.setBackend("wasm");
      return tf.tensor(Float32Array.from(values), [...shape]);
    },
    apply: (operation, inputs, shape) => tf.tidy(() => compute(operation, inputs, [...shape])),
    download: (tensor) => Float64Array.from(tensor.dataSync()),
    free: (tensor) => tensor.dispose(),
  };
}
