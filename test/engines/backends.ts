import { bindingBackend, wasmBackend } from "../../dist/engines/tensorflow/backend";
import { isOnACard } from "../cuda/card";

const binding = isOnACard ? { problem: "the cuda engine is tested alone" } : await bindingBackend();

/** Set by `npm run test:binding`, where the binding must not be missing. */
export const otherNodes = JSON.parse(process.env.NRSAV_BINDING_NODES ?? "[]");
/** That run leaves out what `npm test` has covered. */
export const onlyBinding = otherNodes.length > 0;
if (onlyBinding && binding.problem) throw new Error(binding.problem);

export const backends = [
  ...(binding.problem ? [] : [binding]),
  ...(onlyBinding || isOnACard ? [] : [await wasmBackend()]),
];
