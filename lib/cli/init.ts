// Lays out a project that has the notebooks, and its own copy of this package.
import { spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { Command } from "commander";
import { writeAtomically } from "../base/atomic-write";
import { UsageError } from "../base/errors";
import { packagePath } from "../base/paths";
import { npmCommand } from "../base/toolchain";

const PACKAGE = packagePath();
const COPIED = ["notebooks", "problems", "methods", "sweeps", "docs", "reference", "figures/settings.json"];
const NOTEBOOK_PACKAGES = ["danfojs-node", "nodeplotlib", "tslab"];

type Manifest = Record<string, Record<string, unknown> | undefined>;

function readManifest(folder: string): Manifest {
  const file = join(folder, "package.json");
  try {
    return JSON.parse(readFileSync(file, "utf8").replace(/^\uFEFF/, ""));
  } catch (error) {
    throw new UsageError(`${file} cannot be read: ${(error as Error).message}`);
  }
}

/** Returns what it printed. */
function npm(args: string[], cwd: string): string {
  const [command, ...first] = npmCommand();
  const { status, stdout, error } = spawnSync(command, [...first, ...args], {
    cwd,
    encoding: "utf8",
    stdio: ["ignore", "pipe", "inherit"],
  });
  if (status === 0) return stdout;
  throw new UsageError(
    `npm ${args[0]} failed in ${cwd}${error ? ` (${error.message})` : ""}. The same command goes on.`,
  );
}

/** The package is on no registry, so the project keeps it as an archive. */
const packInto = (folder: string): string =>
  `file:${npm(["pack", PACKAGE, "--ignore-scripts", "--loglevel=error"], folder).trim().split("\n").at(-1)}`;

/** Whatever the project's package.json already says is kept. */
function completeManifest(folder: string): void {
  const ours = readManifest(PACKAGE);
  const theirs = existsSync(join(folder, "package.json")) ? readManifest(folder) : {};
  const missing = ["nrsav", ...NOTEBOOK_PACKAGES].filter(
    (name) => !theirs.dependencies?.[name] && !theirs.devDependencies?.[name],
  );
  const added = missing.map((name) => [name, name === "nrsav" ? packInto(folder) : ours.devDependencies?.[name]]);
  const scripts = Object.fromEntries(
    ["lab", "start"].map((name) => [name, `node node_modules/nrsav/scripts/${name}.mjs`]),
  );
  const manifest = {
    ...(Object.keys(theirs).length === 0 && { private: true }),
    ...theirs,
    scripts: { ...scripts, ...theirs.scripts },
    dependencies: { ...Object.fromEntries(added), ...theirs.dependencies },
    allowScripts: { ...ours.allowScripts, ...theirs.allowScripts },
    overrides: { ...ours.overrides, ...theirs.overrides },
  };
  writeAtomically(join(folder, "package.json"), `${JSON.stringify(manifest, null, 2)}\n`);
}

function action(typed: string, { install }: { install: boolean }): void {
  const folder = resolve(typed);
  if (folder === PACKAGE) throw new UsageError("That is nrsav's own folder, which has the notebooks. Name another.");
  mkdirSync(folder, { recursive: true });
  completeManifest(folder);
  const filter = (source: string): boolean => !/(tsconfig\.json|\.ipynb_checkpoints)$/.test(source);
  for (const name of COPIED) cpSync(join(PACKAGE, name), join(folder, name), { recursive: true, force: false, filter });
  if (!existsSync(join(folder, ".gitignore"))) {
    writeAtomically(
      join(folder, ".gitignore"),
      "node_modules/\n.venv/\nruns/\nreport/\nfigures/variations/\n.ipynb_checkpoints/\n",
    );
  }
  if (install) npm(["install", "--no-audit", "--no-fund"], folder);
  console.log(`The notebooks are in ${folder}. There, run ${install ? "" : "`npm install` and then "}\`npm run lab\`.`);
}

export const initCommand = (): Command =>
  new Command("init")
    .description("lay out the notebooks in a folder, ready for JupyterLab; no existing file is replaced")
    .argument("<dir>")
    .option("--no-install", "leave `npm install` to you")
    .action(action);
