// npm run test:fallbacks [-- --full --only gpu|tensorflow|wasm NUMBER...]: `npm start` in a copy of the clone with --fresh
// on each engine's pretended GPU, and with no compiler. The notebooks' checks must pass, and the verdicts must not change.
import { cpSync, mkdtempSync, readFileSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, relative } from "node:path";
import { pathToFileURL } from "node:url";
import { parseArgs } from "node:util";
import { setUpBinding } from "./binding.mjs";
import { setUpJupyter } from "./jupyter.mjs";
import { layOutInstallation, linkEntries, pretendingBinding } from "./mock-installation.mjs";
import { main, root, runNode, SetupError } from "./process.mjs";
import { setUp } from "./setup.mjs";
import { setUpStandIn } from "./stand-in.mjs";

const MACHINES = {
  gpu: {
    name: "the stand-in for a card",
    parts: () => ({ native: true, card: true, gpus: 1 }),
    flags: ["--fresh", "--engine", "gpu"],
  },
  tensorflow: {
    name: "the real binding, which pretends that the CPU is a GPU",
    parts: async () => ({ native: true, gpus: 1, extra: pretendingBinding(await setUpBinding()) }),
    flags: ["--fresh", "--engine", "gpu"],
  },
  wasm: { name: "no compiler", parts: () => ({}), env: { CXX: "no-compiler" } },
};

const SOURCES = ["data", "docs", "figures", "jupyter", "lib", "notebooks", "scripts"];
const FILES = ["README.md", "package-lock.json", "tsconfig.json"];

async function layOutClone(folder, machine) {
  layOutInstallation(folder, machine);
  for (const part of [...SOURCES, ...FILES]) cpSync(join(root, part), join(folder, part), { recursive: true });
  linkEntries(folder, join(".venv", "jupyter"));
  // The copy borrows the packages and Jupyter, so it must not install them again.
  const { unlessDone } = await import(pathToFileURL(join(folder, "scripts", "setup.mjs")));
  await unlessDone(join(folder, "node_modules", ".nrsav-stamp"), ["package-lock.json"], () => {});
  await unlessDone(join(folder, ".venv", "jupyter", ".nrsav-stamp"), [join("jupyter", "requirements.txt")], () => {});
}

await main(async () => {
  const options = { full: { type: "boolean" }, only: { type: "string" } };
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  const machines = values.only ? [MACHINES[values.only]] : Object.values(MACHINES);
  if (!machines[0]) throw new SetupError("--only takes gpu, tensorflow or wasm.");
  await setUp({ needsNative: true });
  await setUpJupyter();
  await setUpStandIn();
  const pages = await (await import("./claim-pages.mjs")).currentPages(root);
  for (const { name, parts, flags = [], env: own } of machines) {
    console.log(`\nnpm start with ${name}`);
    const folder = realpathSync(mkdtempSync(join(tmpdir(), "nrsav-fallback-")));
    try {
      await layOutClone(folder, await parts());
      const env = {
        ...process.env,
        PATH: [folder, process.env.PATH].join(delimiter),
        LD_LIBRARY_PATH: folder,
        NRSAV_CACHE: join(folder, "cache"),
        ...own,
        // The verdicts read figures/, which must not get the results of a small run.
        ...(!values.full && { NRSAV_SMALL: "1", NRSAV_OUT: join(folder, "small") }),
      };
      await runNode([join(folder, "scripts", "start.mjs"), ...flags, ...positionals], { cwd: folder, env });
      for (const [path, text] of pages) {
        const page = relative(root, path);
        if (readFileSync(join(folder, page), "utf8") !== text) throw new SetupError(`${page} changed with ${name}.`);
      }
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  }
  console.log("\nAll passed, with the same verdicts.");
});
