// tfjs-node-gpu as a device. Its addon is called directly, since TensorFlow.js's tensors have no float64.
import { usableCores } from "../../base/cores";
import { firstLineOf, warnOnce } from "../../base/errors";
import type { Precision } from "../../numerics/precision";
import { visibleGpus } from "../gpus";
import { BINDING, type FoundBinding, findBinding, loadBinding, slowStartWarning } from "./binding";
import { type Device, evaluate, scheduleOf } from "./evaluate";
import { matMul, type Operation, type Shape, unary, uploaded } from "./operations";

interface Attribute {
  name: string;
  type: number;
  value: number | boolean;
}

/** A tensor is known by a number. */
interface Addon {
  createTensor(shape: Shape, type: number, values: Int32Array | Float32Array): number;
  executeOp(name: string, attributes: Attribute[], inputs: number[], outputs: 1): [{ id: number }];
  tensorDataSync(tensor: number): Float32Array;
  deleteTensor(tensor: number): void;
}

/** The numbers of TensorFlow's C API, for the types of tensors and of attributes. */
const TYPES = { float32: 1, float64: 2, int32: 3 };
const ATTRIBUTE = { integer: 1, flag: 3, type: 4 };

const ARRAYS = { float32: Float32Array, float64: Float64Array, int32: Int32Array };

/**
 * TensorFlow keeps a well-aligned buffer without copying it, and may let go of it on one of its own threads, where the
 * addon's call into Node would crash. An offset of 8 bytes makes it copy at once.
 */
const MISALIGNMENT = 8;

const typeAttribute = (name: string, type: keyof typeof TYPES): Attribute => ({
  name,
  type: ATTRIBUTE.type,
  value: TYPES[type],
});

const flag = (name: string, value: boolean): Attribute => ({ name, type: ATTRIBUTE.flag, value });

/** What an operation takes beside its tensors. TensorFlow infers the types, except from a list of tensors. */
function argumentsOf(
  operation: Operation,
  count: number,
  shape: Shape,
  precision: Precision,
): { integers?: (Shape | number)[]; attributes?: Attribute[] } {
  switch (operation.name) {
    case "Reshape":
    case "BroadcastTo":
      return { integers: [shape] };
    case "MatMul":
      return { attributes: [flag("transpose_b", operation.transposesRight)] };
    case "ConcatV2": {
      const length = { name: "N", type: ATTRIBUTE.integer, value: count };
      return {
        integers: [operation.axis],
        attributes: [length, typeAttribute("T", precision), typeAttribute("Tidx", "int32")],
      };
    }
    case "Sum":
      return { integers: [operation.axis], attributes: [flag("keep_dims", true)] };
    case "Slice":
      return { integers: [operation.begin, shape] };
    case "Transpose":
      return { integers: [operation.order] };
    default:
      return {};
  }
}

function operationsOf(addon: Addon): Pick<Device<number>, "upload" | "apply" | "download" | "free"> {
  const free = (tensor: number): void => addon.deleteTensor(tensor);

  /** The addon has no float64, so such a number crosses as the bits of two float32s. */
  function create(values: ArrayLike<number>, shape: Shape, type: keyof typeof TYPES): number {
    const buffer = new ArrayBuffer(MISALIGNMENT + values.length * ARRAYS[type].BYTES_PER_ELEMENT);
    new ARRAYS[type](buffer, MISALIGNMENT).set(values);
    const carrier = type === "int32" ? type : "float32";
    const words = new ARRAYS[carrier](buffer, MISALIGNMENT);
    return addon.createTensor(type === "float64" ? [...shape, 2] : shape, TYPES[carrier], words);
  }

  /** The `temporary` inputs come last, and are freed. */
  function execute(name: string, attributes: Attribute[], inputs: number[], temporary: number[]): number {
    try {
      return addon.executeOp(name, attributes, [...inputs, ...temporary], 1)[0].id;
    } finally {
      temporary.forEach(free);
    }
  }

  return {
    upload(values, shape, precision) {
      const tensor = create(values, shape, precision);
      return precision === "float32" ? tensor : execute("Bitcast", [typeAttribute("type", precision)], [], [tensor]);
    },
    apply(operation, inputs, shape, precision) {
      const { integers = [], attributes = [] } = argumentsOf(operation, inputs.length, shape, precision);
      const further = integers.map((each) =>
        typeof each === "number" ? create([each], [], "int32") : create(each, [each.length], "int32"),
      );
      return execute(operation.name, attributes, inputs, further);
    },
    download(tensor, precision) {
      if (precision === "float32") return new Float64Array(addon.tensorDataSync(tensor));
      const bits = execute("Bitcast", [typeAttribute("type", "float32")], [tensor], []);
      const { buffer } = addon.tensorDataSync(bits);
      free(bits);
      return new Float64Array(buffer);
    },
    free,
  };
}

async function start(binding: FoundBinding): Promise<Device> {
  const [gpu] = visibleGpus();
  const warning = binding.hasCuda && slowStartWarning(gpu);
  if (warning) warnOnce(warning);
  // Node prints a warning only on its next turn, which must come before the wait.
  await new Promise(setImmediate);
  const backend: unknown = loadBinding(binding).findBackend("tensorflow");
  if (!backend) throw new Error("its back end did not start");
  const { isUsingGpuDevice: isGpu, binding: addon } = backend as { isUsingGpuDevice: boolean; binding: Addon };
  const device: Device = {
    name: isGpu ? `GPU (${gpu?.name ?? "unknown model"})` : "CPU (libtensorflow)",
    isGpu,
    threads: isGpu ? 1 : usableCores(),
    precisions: ["float64", "float32"],
    ...operationsOf(addon),
  };
  // A GPU that is too new for this CUDA, or a missing cuBLAS, shows only in the first product.
  const identity = uploaded([2, 2], () => [1, 0, 0, 1]);
  evaluate(device, scheduleOf(unary("Tanh", matMul(identity, identity))), "float64");
  return device;
}

let started: Promise<Device | Error> | undefined;

/** It is the CPU if TensorFlow finds no GPU. The error says why the binding does not run. */
export async function bindingDevice(): Promise<Device | Error> {
  const binding = started ? undefined : findBinding();
  if (binding) started = start(binding).catch((error) => new Error(`${BINDING} does not run (${firstLineOf(error)})`));
  return started ?? new Error(`${BINDING} is not installed`);
}
