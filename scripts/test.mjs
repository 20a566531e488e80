// npm test and npm run test:slow [-- Vitest's own options]. vitest.config.mjs says which tests each one runs.
import { join } from "node:path";
import { setUpJupyter } from "./jupyter.mjs";
import { main, root, runNode } from "./process.mjs";
import { setUp } from "./setup.mjs";
import { setUpStandIn } from "./stand-in.mjs";

await main(async () => {
  await setUp({ everySet: true });
  await setUpJupyter();
  await setUpStandIn();
  await runNode([join(root, "node_modules", "vitest", "vitest.mjs"), "run", ...process.argv.slice(2)]);
});
