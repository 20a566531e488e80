// Registers the notebooks' kernel with a Jupyter that knows nothing of the project. It needs no Python: every Jupyter,
// and VS Code, looks for kernels in the same folder.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { Command } from "commander";
import { writeAtomically } from "../base/atomic-write";
import { UsageError } from "../base/errors";
import { packagePath } from "../base/paths";

/** The notebooks ask for their kernel by this name. */
const NAME = "nrsav";

/** As `jupyter --data-dir` gives it. */
function userDataFolder(): string {
  const { JUPYTER_DATA_DIR, APPDATA, XDG_DATA_HOME } = process.env;
  if (JUPYTER_DATA_DIR) return JUPYTER_DATA_DIR;
  if (process.platform === "darwin") return join(homedir(), "Library", "Jupyter");
  if (process.platform === "win32") return APPDATA ? join(APPDATA, "jupyter") : join(homedir(), ".jupyter", "data");
  return join(XDG_DATA_HOME || join(homedir(), ".local", "share"), "jupyter");
}

const andAbove = (folder: string): string[] => [
  folder,
  ...(dirname(folder) === folder ? [] : andAbove(dirname(folder))),
];

/** The clone, or the project that has this package and what its notebooks need. */
function findProject(): string {
  const hasPackages = (folder: string): boolean =>
    ["nrsav", "tslab"].every((name) => existsSync(join(folder, "node_modules", name)));
  const project = [packagePath(), process.cwd()].flatMap(andAbove).find(hasPackages);
  if (project) return project;
  throw new UsageError(
    "The kernel needs tslab, which is not installed beside nrsav. Run `npx nrsav init .` to add it and the notebooks " +
      "to this folder, or `npm install` in a clone. Then run this again.",
  );
}

/** Jupyter would report only that the kernel died. */
function checkLoads(project: string): void {
  const { status, stderr } = spawnSync(process.execPath, ["-e", 'require("tslab/dist/jupyter")'], {
    cwd: project,
    encoding: "utf8",
  });
  if (status === 0) return;
  const cause = /^\w*Error.*/m.exec(stderr)?.[0] ?? stderr.trim();
  throw new UsageError(`tslab does not load in ${project} (${cause}). Run \`npm install\` there, and then this again.`);
}

function action({ name: typed, prefix }: { name: string; prefix?: string }): void {
  // Jupyter ignores the case of a kernel's name.
  const name = typed.trim().toLowerCase();
  if (!/^[a-z0-9][\w.-]*$/.test(name))
    throw new UsageError(`"${typed}" cannot name a kernel. Use letters, digits, "-", "." and "_".`);
  const project = findProject();
  checkLoads(project);
  const displayName = `TypeScript (${name})`;
  const kernel = {
    // Whole paths, since Jupyter's PATH may have another Node, or none.
    argv: [process.execPath, packagePath("dist", "notebook", "kernel.js"), "{connection_file}", project],
    display_name: displayName,
    language: "typescript",
    // Windows has no signal for it.
    ...(process.platform === "win32" && { interrupt_mode: "message" }),
    metadata: { nrsav: { format: "nrsav-kernel", version: 1 } },
  };
  const file = resolve(prefix ? join(prefix, "share", "jupyter") : userDataFolder(), "kernels", name, "kernel.json");
  const text = `${JSON.stringify(kernel, null, 2)}\n`;
  const earlier = existsSync(file) ? readFileSync(file, "utf8") : text;
  if (!earlier.includes(kernel.metadata.nrsav.format))
    throw new UsageError(`${file} is another program's kernel. Choose another --name.`);
  writeAtomically(file, text);
  console.log(`Registered "${displayName}" in ${dirname(file)}, with the packages of ${project}.`);
  if (earlier !== text)
    console.log("It replaces an earlier kernel of that name. With --name, each project keeps its own.");
  console.log("Reload Jupyter or VS Code to see it. Run this again if you move the project or change your Node.");
}

export const setupKernelCommand = (): Command =>
  new Command("kernel")
    .description("register the notebooks' kernel for your own Jupyter, JupyterHub or VS Code")
    .option("--name <name>", "the kernel's name, to keep several projects apart", NAME)
    .option("--prefix <dir>", "register it in DIR/share/jupyter, for an environment or for all users, and not for you")
    .action(action);
