// npm run test:cards (Linux on x86-64, with no GPU): compiles the paper's graphs for three of NVIDIA's cards, with the
// flags that a run would have. It fails on TF32, on atomics or beyond the memory budget, and rewrites the manual's table.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { BINDING_CACHE, setUpBinding } from "./binding.mjs";
import { CARDS } from "./cards/cards.mjs";
import { compileFor, INSTALLATION, setUpCompiler, withDump } from "./cards/toolchain.mjs";
import { fromPackage, main, root, SetupError } from "./process.mjs";
import { setUp } from "./setup.mjs";

const WORKS = { "a gradient": "gradient", "30 columns": "30", "Gauss–Newton's rows": "rows" };
const PAGE = join(root, "docs", "gpu.md");

const withModule = (work, precision, use) =>
  withDump(
    [process.execPath, join(root, "scripts", "cards", "dump.mjs"), work, precision],
    { NRSAV_CACHE: BINDING_CACHE },
    (fileOf, stdout) => use(fileOf(".before_optimizations.txt"), JSON.parse(stdout)),
  );

function flagsOf(given) {
  const { bindingIn, xlaFlagsOf } = fromPackage("engines/tensorflow/binding");
  return xlaFlagsOf(bindingIn(INSTALLATION), given);
}

/** Without our flags, both faults must be seen. */
async function checkControls() {
  const withTriton = flagsOf("--xla_gpu_enable_triton_gemm=true");
  const { hasTf32 } = await withModule("gradient", "float32", (file) => compileFor(CARDS.A100, file, withTriton));
  const scatter = join(root, "scripts", "cards", "scatter.hlo");
  const { hasAtomics } = await compileFor(CARDS.A100, scatter, flagsOf("--xla_gpu_exclude_nondeterministic_ops=false"));
  if (!hasTf32 || !hasAtomics) throw new SetupError(`The test cannot see ${hasTf32 ? "atomics" : "TF32"}.`);
}

const rowOf = (name, precision) =>
  withModule(WORKS[name], precision, async (file, { blocks, plainKernels }) => {
    const row = { work: name, precision, "kernels without XLA": String(plainKernels) };
    for (const [card, target] of Object.entries(CARDS)) {
      const what = `${name} in ${precision} for the ${card}`;
      console.error(`Compiling ${what}…`);
      const { kernels, bytes, hasTf32, hasAtomics } = await compileFor(target, file, flagsOf());
      if (hasTf32 || hasAtomics) throw new SetupError(`The code of ${what} has ${hasTf32 ? "TF32" : "atomics"}.`);
      const memory = `${Math.round(bytes / 1e6)} MB`;
      if (bytes > fromPackage("engines/tensorflow/engine").BUDGET_BYTES)
        throw new SetupError(`The code of ${what} takes ${memory}, which is beyond the budget.`);
      row[card] = `${blocks * kernels}, in ${memory}`;
    }
    return row;
  });

await main(async () => {
  await setUp({ needsNative: true });
  await setUpBinding();
  await setUpCompiler();
  await checkControls();
  const rows = [];
  for (const name of Object.keys(WORKS)) {
    for (const precision of ["float32", "float64"]) rows.push(await rowOf(name, precision));
  }
  const { tableOf, toMarkdown } = fromPackage("display/table");
  const table = toMarkdown(tableOf(rows)).trim();
  const page = readFileSync(PAGE, "utf8");
  writeFileSync(PAGE, page.replace(/(?<=<!-- cards -->).*(?=<!-- \/cards -->)/s, `\n\n${table}\n\n`));
  console.log(`\n${table}\n\nAll were compiled with no TF32 and no atomics. None was run.`);
});
