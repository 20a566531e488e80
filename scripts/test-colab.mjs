// npm run test:colab [-- git|zip|pack|folder] (Linux): jupyter/colab.ipynb on the last commit, headless and at its small size.
// Its machine has no GPU, too old a Node and no ensurepip. It is lost in mid-run, and only the results' folder survives.
import assert from "node:assert/strict";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import { setUpJupyter } from "./jupyter.mjs";
import { main, root, run, SetupError } from "./process.mjs";
import { npm, setUp } from "./setup.mjs";

/** Each returns the notebook's SOURCE, which is empty for an archive that it has put in `uploads`. */
const SOURCES = {
  git: async () => pathToFileURL(root).href,
  zip: (uploads) => run("git", ["archive", "--prefix=nrsav/", "-o", join(uploads, "nrsav.zip"), "HEAD"]),
  // As Kaggle leaves an upload.
  async folder(uploads) {
    await run("git", ["checkout-index", "--all", `--prefix=${join(uploads, "source")}/`]);
    return join(uploads, "source");
  },
  pack: (uploads) => npm(["pack", "--loglevel=error", "--pack-destination", uploads]),
};

/** Returns its environment variables. */
function layOutMachine(folder) {
  for (const part of ["uploads", "tmp", "stand-ins"]) mkdirSync(join(folder, part));
  const standIns = join(folder, "stand-ins");
  writeFileSync(join(standIns, "node"), "#!/bin/sh\necho v18.20.0\n", { mode: 0o755 });
  writeFileSync(join(standIns, "nvidia-smi"), "#!/bin/sh\nexit 9\n", { mode: 0o755 });
  writeFileSync(join(standIns, "ensurepip.py"), "raise ImportError\n");
  return { PATH: [standIns, process.env.PATH].join(delimiter), PYTHONPATH: standIns, TMPDIR: join(folder, "tmp") };
}

/** Python, which makes notebook 3 fail once it has stored its first runs. */
const LOSE_THE_MACHINE = `
path = project / "notebooks/3-burgers.ipynb"
third = json.loads(path.read_text())
cell = next(cell for cell in third["cells"] if "runEach(" in "".join(cell["source"]))
cell["source"].append('\\nif (Math.PI) throw new Error("The machine is lost.");')
path.write_text(json.dumps(third))
`;

/** Returns all that the notebook showed. */
async function runNotebook(python, folder, env, source, cutShort) {
  const notebook = JSON.parse(readFileSync(join(root, "jupyter", "colab.ipynb"), "utf8"));
  const cellOf = (id) => notebook.cells.find((cell) => cell.id === id);
  cellOf("settings").source.push(`\nSOURCE, SMALL = ${JSON.stringify(source ?? "")}, True`);
  if (cutShort) {
    notebook.cells.splice(notebook.cells.indexOf(cellOf("reproduce")) + 1);
    cellOf("reproduce").source.unshift(LOSE_THE_MACHINE);
  }
  const file = join(folder, "uploads", "colab.ipynb");
  writeFileSync(file, JSON.stringify(notebook));
  await run(python, ["-m", "jupyter", "execute", "--inplace", "--allow-errors", file], { env });
  return JSON.parse(readFileSync(file, "utf8")).cells.flatMap(({ outputs }) => outputs ?? []);
}

const recordsIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith(".record.json"))
    .map((name) => `${basename(name)} ${statSync(join(folder, name)).mtimeMs}`);

await main(async () => {
  const provide = SOURCES[process.argv[2] ?? "git"];
  if (!provide) throw new SetupError("The source is git, zip, pack or folder.");
  await setUp();
  const { python } = await setUpJupyter();
  const folder = mkdtempSync(join(tmpdir(), "nrsav-colab-"));
  const env = { ...process.env, ...layOutMachine(folder), npm_execpath: undefined };
  env.PATH = [join(python, ".."), env.PATH].join(delimiter);
  const source = await provide(join(folder, "uploads"));
  const runs = join(folder, "uploads", "nrsav-results", "small", "runs");
  console.log(`Running in ${folder}, which is kept if the test fails.`);

  const first = JSON.stringify(await runNotebook(python, folder, env, source, true));
  assert.match(first, /Installing Node 24.*There is no GPU, so the CPU is used.*The machine is lost/);
  const saved = recordsIn(runs);
  assert.ok(saved.length > 0);
  rmSync(join(folder, "tmp", "nrsav-work"), { recursive: true });

  for (const computes of [true, false]) {
    const outputs = await runNotebook(python, folder, env, source, false);
    const text = JSON.stringify(outputs);
    assert.deepEqual(
      outputs.filter(({ output_type }) => output_type === "error"),
      [],
    );
    assert.equal(text.includes("Running 3-burgers"), computes);
    assert.ok(outputs.filter(({ data }) => data?.["image/png"]).length >= 6);
    assert.match(text, /holds.*Of \d+ claims/);
    assert.deepEqual(
      saved.filter((record) => !recordsIn(runs).includes(record)),
      [],
    );
  }
  rmSync(folder, { recursive: true });
  console.log("The notebook installed the project, resumed on a new machine, and showed the figures and the verdicts.");
});
