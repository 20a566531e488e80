import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { root, temporaryFolder } from "../support";
import { headless } from "./headless";

/** The first three notebooks are the paper's, and the others go beyond it. */
export const isOfThePaper = (notebook) => /[123]-\w+\.ipynb$/.test(notebook);

const committedFiles = () =>
  ["notebooks", "figures", "data"].flatMap((folder) =>
    readdirSync(join(root, folder), { recursive: true }).map((name) => [
      name,
      statSync(join(root, folder, name)).mtimeMs,
    ]),
  );

export async function runsSmall(notebook) {
  const [out, before] = [temporaryFolder(), committedFiles()];
  const { code, stderr } = await headless([notebook], out);
  expect(code, stderr).toBe(0);
  const written = readdirSync(join(out, "figures"), { recursive: true });
  expect(written.filter((name) => name.endsWith(".svg")).length).toBeGreaterThan(1);
  const tracked = written.filter((name) => !name.endsWith(".png"));
  expect(readdirSync(join(root, "figures"), { recursive: true })).toEqual(expect.arrayContaining(tracked));
  expect(committedFiles()).toEqual(before);
}
