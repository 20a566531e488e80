// `fromTfjs`, on tfjs-node-gpu's binding if `nrsav setup gpu --tensorflow` has installed that.
import { firstLineOf, warn } from "../base/errors";
import { fromTfjs as onCurrentBackend } from "../optimize/tfjs/objective";
import { BINDING, findBinding, loadBinding } from "./tensorflow/binding";

let isTried = false;

/** Only once, and only in the place of the default back end, so that a user's own choice stands. */
function startBinding(): void {
  const tf: typeof import("@tensorflow/tfjs") = require("@tensorflow/tfjs");
  const isDefault = (tf.getBackend() ?? "cpu") === "cpu" && !tf.findBackendFactory("tensorflow");
  const binding = isDefault && !isTried ? findBinding() : undefined;
  if (!binding?.installation) return;
  isTried = true;
  try {
    // It makes itself the back end as it loads. Tensors from before move to it when they are next used.
    loadBinding(binding);
    // A GPU that is too new for this CUDA, or a missing cuBLAS, shows only in the first product.
    tf.tidy(() => tf.matMul(tf.eye(2), tf.eye(2)).dataSync());
  } catch (error) {
    void tf.setBackend("cpu");
    warn(`fromTfjs runs in plain JavaScript, since ${BINDING} does not (${firstLineOf(error)}).`);
  }
}

export const fromTfjs = ((...given: Parameters<typeof onCurrentBackend>) => {
  startBinding();
  return onCurrentBackend(...given);
}) as typeof onCurrentBackend;
