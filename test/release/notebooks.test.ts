// Users hold copies of the released notebooks. The kernel type-checks each cell, and a failed check fails the run.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { headless } from "../notebook/headless";
import { RELEASE, temporaryFolder } from "../support";

const folder = join(RELEASE, "notebooks");

test.each(readdirSync(folder))("the released %s still runs at a small size", async (notebook) => {
  const out = temporaryFolder();
  const { code, stderr } = await headless([join(folder, notebook)], out);
  expect(code, stderr).toBe(0);
  expect(readdirSync(join(out, "figures")).filter((name) => name.endsWith(".svg")).length).toBeGreaterThan(1);
});
