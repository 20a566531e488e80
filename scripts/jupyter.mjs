// The project's own Jupyter and kernelspec. Nothing is installed outside the project's folder.
import { readdirSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { project, root } from "./process.mjs";
import { pythonEnvironment } from "./setup.mjs";

export const notebooks = () =>
  readdirSync(join(project, "notebooks"))
    .filter((name) => name.endsWith(".ipynb"))
    .sort()
    .map((name) => join("notebooks", name));

export const EXECUTE = join(root, "jupyter", "execute.py");

/** The interpreter, and an environment in which Jupyter finds our kernel and the kernel finds this Node. */
export async function setUpJupyter() {
  const python = await pythonEnvironment("jupyter", join("jupyter", "requirements.txt"));
  const first = (folder, list) => [folder, list].filter(Boolean).join(delimiter);
  const env = {
    ...process.env,
    // Otherwise Python on Windows cannot print a Δ into a pipe.
    PYTHONUTF8: "1",
    NRSAV_PROJECT: project,
    JUPYTER_PATH: first(join(root, "jupyter"), process.env.JUPYTER_PATH),
    PATH: first(dirname(process.execPath), process.env.PATH),
  };
  return { python, env };
}
