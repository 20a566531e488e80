import { bindingBackend, wasmBackend } from "../../dist/engines/tensorflow/backend";

const binding = await bindingBackend();

/** Set by `npm run test:binding`, where the binding must not be missing. */
export const otherNodes = JSON.parse(process.env.NRSAV_BINDING_NODES ?? "[]");
/** That run leaves out what `npm test` has covered. */
export const onlyBinding = otherNodes.length > 0;
if (onlyBinding && binding.problem) throw new Error(binding.problem);

export const backends = [...(binding.problem ? [] : [binding]), ...(onlyBinding ? [] : [await wasmBackend()])];
