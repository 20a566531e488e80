// Where addons are kept. A file's path says what it was built from and with, so no build ever goes stale.
import { createHash } from "node:crypto";
import { accessSync, constants, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { UsageError } from "../../base/errors";
import { cachePath, packagePath } from "../../base/paths";
import { ALL_FLAGS, SOURCES } from "./compiler";

function nameOfBuild(): string {
  const hash = createHash("sha256").update(JSON.stringify([ALL_FLAGS, process.env.CXX ?? ""]));
  const sources = readdirSync(SOURCES).filter((name) => /^[\w-]+\.(h|cc)$/.test(name));
  for (const name of sources.sort()) hash.update(readFileSync(join(SOURCES, name)));
  return `${process.platform}-${process.arch}-${hash.digest("hex").slice(0, 12)}`;
}

let buildName: string | undefined;

/** In the package, and then in the user's cache. */
export function addonFolders(): string[] {
  buildName ??= nameOfBuild();
  return [packagePath("build", "native", buildName), cachePath("native", buildName)];
}

export function writableFolder(): string {
  for (const folder of addonFolders()) {
    try {
      mkdirSync(folder, { recursive: true });
      accessSync(folder, constants.W_OK);
      return folder;
    } catch {
      // The next may do.
    }
  }
  throw new UsageError(
    `The native engine has nowhere to be built, since neither ${packagePath("build")} nor ${cachePath()} can be ` +
      "written to. NRSAV_CACHE names another folder.",
  );
}
