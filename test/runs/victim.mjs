// A process for faults to happen to. It runs one request, and reports each iteration and then the run.
// Its clock gains 200 ms at each reading, so that it saves checkpoints as a run of minutes would.

import { problemDefinition } from "../../dist/catalog/catalog.js";
import { nativeEngine } from "../../dist/engines/native/engine.js";
import { obtainRun } from "../../dist/runs/run.js";
import { requestOf } from "../../dist/runs/spec.js";
import { smallPde } from "./small-pde.mjs";

const { spec, out, waitAt, user } = JSON.parse(process.argv[2]);
problemDefinition(smallPde);
let now = 0;
performance.now = () => {
  now += 200;
  return now;
};

if (user !== undefined) {
  // That user may not be able to read the package, so all that it needs is loaded first.
  nativeEngine();
  await obtainRun(requestOf(spec), { engine: "native" });
  process.setuid(user);
}

function onProgress({ iteration }) {
  console.log(JSON.stringify({ iteration, now }));
  // However fast the machine, the run cannot end before the kill.
  if (iteration >= (waitAt ?? Number.POSITIVE_INFINITY)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
}

await obtainRun(requestOf(spec), { engine: "native", threads: 1, out, onProgress }).catch((error) => {
  console.error(`${error.name}: ${error.message}`);
  process.exitCode = 1;
});
