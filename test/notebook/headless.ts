import { readFileSync } from "node:fs";
import { EXECUTE, setUpJupyter } from "../../scripts/jupyter.mjs";
import { execute, root } from "../support";

const { python, env } = await setUpJupyter();

/** Runs notebooks at their small size. Whatever they write goes to `out`. */
export const headless = (args, out, engine = "auto") =>
  execute(python, [EXECUTE, ...args], {
    cwd: root,
    env: { ...env, NRSAV_SMALL: "1", NRSAV_FRESH: "0", NRSAV_OUT: out, NRSAV_ENGINE: engine },
  });

export const outputsOf = (file) => JSON.parse(readFileSync(file, "utf8")).cells.flatMap(({ outputs }) => outputs ?? []);

export function notebookOf(sources) {
  const cells = sources.map((source, k) => ({
    cell_type: "code",
    id: `c${k}`,
    metadata: {},
    execution_count: null,
    outputs: [],
    source,
  }));
  return JSON.stringify({ cells, metadata: {}, nbformat: 4, nbformat_minor: 5 });
}
