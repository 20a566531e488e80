import { bindingDevice } from "../../dist/engines/tensorflow/binding-device";
import { tfjsEngine } from "../../dist/engines/tensorflow/engine";
import { isOnACard } from "../cuda/card";

/** Set by `npm run test:binding`, where the binding must not be missing. */
export const otherNodes = JSON.parse(process.env.NRSAV_BINDING_NODES ?? "[]");
/** That run leaves out what `npm test` has covered. */
export const onlyBinding = otherNodes.length > 0;

/** TensorFlow's. On a card, the cuda engine is tested alone. */
/** The archive for a card has no TensorFlow.js. */
const wasmDevice = async () => (await import("../../dist/engines/tensorflow/wasm-device")).wasmDevice();

export const devices = isOnACard ? [] : [await (onlyBinding ? bindingDevice() : wasmDevice())];
if (devices[0] instanceof Error) throw devices[0];

export const tfjsEngines = devices.map((device) => tfjsEngine(device));

/** As `tf.setBackend` knows them. */
export const backendNames = devices.map(() => (onlyBinding ? "tensorflow" : "wasm"));
