// Packs what `npm run test:gpu` needs, with Node itself, for a machine that has a GPU but no network.
import { execFileSync } from "node:child_process";
import { copyFileSync, readFileSync, statSync } from "node:fs";
import { join, relative } from "node:path";
import { root, run } from "./process.mjs";

const PARTS = [
  ...["bin", "dist", "methods", "problems", "scripts", "package.json", "vitest.config.mjs", "docs"],
  ...["lib/engines/cuda/source", "lib/kernel/source", "lib/kernel/wasm/kernel.wasm", "build/native"],
  ...[
    "bench/peers",
    "build/bench",
    "test/cuda",
    "test/engines",
    "test/network",
    "test/pde",
    "test/support.ts",
    "node_modules/nrsav",
  ],
];

/** TensorFlow.js alone would double the size, and no command needs the type checker. */
const isNeeded = (name) => !name.startsWith("@tensorflow") && name !== "typescript";

/** With all that they depend on. */
function packageFolders() {
  const { dependencies } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
  const names = [...Object.keys(dependencies).filter(isNeeded), "vitest"];
  const query = names.map((name) => `:root > [name="${name}"], :root > [name="${name}"] *`).join(", ");
  const found = JSON.parse(execFileSync("npm", ["query", query], { cwd: root, maxBuffer: 2 ** 28 }));
  return found.map(({ path }) => relative(root, path));
}

export async function packForOffline(archive) {
  const node = join(root, "build", "node");
  copyFileSync(process.execPath, node);
  await run("strip", [node]);
  const unused = ["*.map", "*.d.ts", "*.d.mts", "*.d.cts", "*-musl"].map((pattern) => `--exclude=${pattern}`);
  await run("tar", ["-cJf", archive, ...unused, ...PARTS, ...packageFolders(), "-C", "build", "node"]);
  console.log(`${archive} has ${Math.round(statSync(archive).size / 1e6)} MB.`);
}
