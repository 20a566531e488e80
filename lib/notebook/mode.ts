import type { EngineChoice } from "../engines/choose";
import { projectFolder, type Workspace, workspaceAt } from "../runs/store/workspace";

/** `npm test` sets `small`, and `npm start` passes on --fresh, --record and --engine. `chooseSource` sets `fresh` too. */
export const mode = {
  small: process.env.NRSAV_SMALL === "1",
  fresh: process.env.NRSAV_FRESH === "1",
  record: process.env.NRSAV_RECORD === "1",
  engine: (process.env.NRSAV_ENGINE || "auto") as EngineChoice,
};

export const workspace = (): Workspace => workspaceAt(projectFolder(), mode.fresh);
