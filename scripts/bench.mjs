// npm run bench [-- PART…]: measures, and rewrites the tables of reference/benchmarks.md. The parts that want a GPU run only when named, and
// apart from the rest. Their peers are those of your own Python, which must have PyTorch and JAX for CUDA.
import { join } from "node:path";
import { BINDING_CACHE, setUpBinding } from "./binding.mjs";
import { main, runNode, SetupError } from "./process.mjs";
import { compile, pythonEnvironment, setUp } from "./setup.mjs";

const NEEDS_PEERS = {
  engine: true,
  algebra: true,
  quadratic: true,
  deepxde: true,
  "deepxde-alike": true,
  dense: true,
  iteration: true,
  "sketched-step": false,
  race: false,
  leaderboard: false,
  rivals: true,
  costs: false,
  fits: true,
  suite: true,
  differentiate: false,
  growth: false,
  check: false,
  shipped: false,
  unseen: false,
  hard: false,
  wasm: false,
  tensorflow: false,
};

const ON_A_GPU = ["gpu", "gpu-iteration", "gpu-hard", "seeds", "speeds"];

await main(async () => {
  const parts = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(NEEDS_PEERS);
  const isOnAGpu = parts.every((part) => ON_A_GPU.includes(part));
  const unknown = !isOnAGpu && parts.find((part) => !Object.hasOwn(NEEDS_PEERS, part));
  if (unknown)
    throw new SetupError(
      `Unknown part "${unknown}". The parts are ${Object.keys(NEEDS_PEERS).join(", ")}, or only some of ${ON_A_GPU.join(", ")}.`,
    );

  await setUp({ needsNative: true });
  await compile("-p", "bench");
  const needsPeers = parts.some((part) => NEEDS_PEERS[part]);
  const python = needsPeers
    ? await pythonEnvironment("peers", join("bench", "peers", "requirements.txt"))
    : (process.env.PYTHON ?? "python3");
  if (parts.includes("tensorflow")) await setUpBinding();
  const env = isOnAGpu ? process.env : { ...process.env, NRSAV_CACHE: BINDING_CACHE };
  await runNode([join("build", "bench", "main.js"), python, ...parts], { env });
  // The linter checks the layout of Markdown tables too.
  await runNode([join("node_modules", "@biomejs", "biome", "bin", "biome"), "format", "--write", "docs", "reference"]);
});
