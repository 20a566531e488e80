// npm run seal: declares the notebooks as they now are to be the reproduction, in data/notebooks.json.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fromPackage, main, root } from "./process.mjs";
import { setUp } from "./setup.mjs";

function cellsOf(file) {
  const { cells } = JSON.parse(readFileSync(join(root, "notebooks", file), "utf8"));
  return cells.filter(({ cell_type }) => cell_type === "code").map(({ source }) => [source].flat().join(""));
}

export function currentSeal() {
  const { sealOf } = fromPackage("reproduction/lineage");
  const files = readdirSync(join(root, "notebooks")).filter((name) => name.endsWith(".ipynb"));
  return Object.fromEntries(files.map((file) => [file, sealOf(cellsOf(file))]));
}

if (process.argv[1].endsWith("seal.mjs")) {
  await main(async () => {
    await setUp();
    const { SEAL, SEAL_FILE } = fromPackage("reproduction/variation");
    fromPackage("base/stored-file").writeStored(SEAL_FILE, SEAL, { notebooks: currentSeal() });
  });
}
