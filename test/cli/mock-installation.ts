import { join } from "node:path";
import { layOutInstallation, mockEnvironment } from "../../scripts/mock-installation.mjs";
import { execute, temporaryFolder } from "../support";

export function mockInstallation(parts) {
  const folder = temporaryFolder();
  layOutInstallation(folder, parts, (path) => !path.endsWith(".d.ts"));
  const node = (args, env = {}) =>
    execute(process.execPath, args, { cwd: folder, env: { ...mockEnvironment(folder), ...env } });
  return { folder, node, nrsav: (...args) => node([join("bin", "nrsav.js"), ...args]) };
}
