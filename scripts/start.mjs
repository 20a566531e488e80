// npm start [-- --fresh --record --engine NAME NUMBER...]: runs the notebooks headless, saves their outputs and regenerates figures/ and the report.
import { spawnSync } from "node:child_process";
import { createRequire } from "node:module";
import { basename, join } from "node:path";
import { parseArgs } from "node:util";
import { EXECUTE, notebooks, setUpJupyter } from "./jupyter.mjs";
import { isClone, main, project, root, run, SetupError } from "./process.mjs";
import { setUp } from "./setup.mjs";

const require = createRequire(import.meta.url);

function readFlags() {
  try {
    const options = { fresh: { type: "boolean" }, record: { type: "boolean" }, engine: { type: "string" } };
    return parseArgs({ options, allowPositionals: true });
  } catch (error) {
    throw new SetupError(
      `${error.message}\nThe options are --fresh, --record, and --engine with auto, native, cuda, tfjs or gpu.`,
    );
  }
}

/** Unless it is asked for more, a fresh run computes the paper alone. */
const PAPER_NOTEBOOKS = ["1", "2", "3"];

function numbered(number) {
  const notebook = notebooks().find((path) => basename(path).startsWith(`${number}-`));
  if (!notebook) throw new SetupError(`"${number}" is not a notebook's number. They are ${notebooks().join(", ")}.`);
  return notebook;
}

/** A missing GPU is better told of now than from inside a cell. Another process asks, so that this one holds no GPU. */
function checkEngine(engine) {
  if (engine === "auto") return;
  const ask = `require(process.argv[1]).chooseEngine({ engine: process.argv[2] })
    .catch((error) => { console.log(error.message); process.exitCode = 1; })`;
  const args = ["-e", ask, join(root, "dist", "engines", "choose.js"), engine];
  const { status, stdout } = spawnSync(process.execPath, args, {
    encoding: "utf8",
    stdio: ["ignore", "pipe", "inherit"],
  });
  if (status !== 0) throw new SetupError(stdout.trim() || `The ${engine} engine crashed. Run \`npx nrsav doctor\`.`);
}

await main(async () => {
  const { values, positionals } = readFlags();
  const { fresh, record, engine = "auto" } = values;
  const byDefault = fresh ? PAPER_NOTEBOOKS.map(numbered) : notebooks();
  const chosen = positionals.length > 0 ? positionals.map(numbered) : byDefault;
  await setUp();
  checkEngine(engine);
  const { python, env } = await setUpJupyter();
  await run(python, [EXECUTE, "--save", ...chosen], {
    env: { ...env, NRSAV_FRESH: fresh ? "1" : "0", NRSAV_RECORD: record ? "1" : "0", NRSAV_ENGINE: engine },
  });
  const claims = require("../dist/reproduction/paper/claims/evidence.js").allClaims();
  if (isClone) (await import("./claim-pages.mjs")).rewritePages(root, claims);
  const report = await require("../dist/reproduction/report/report.js").writeReport(project, claims);
  if (fresh) {
    const { closeFreshRuns } = require("../dist/runs/store/workspace.js");
    const folder = closeFreshRuns(project);
    if (folder) console.log(`The new records are in ${folder}`);
  }
  const { notebooksIn, variationsIn } = require("../dist/reproduction/report/notebooks.js");
  console.log(`The figures and tables are in figures/, and the report is ${report}`);
  if (notebooksIn(project).flatMap(variationsIn).length > 0)
    console.log("Those of your own settings are apart, in figures/variations/, which git ignores.");
});
