import fs from "node:fs";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { renamePatiently, writeAtomically } from "../../dist/base/atomic-write";
import { temporaryFolder } from "../support";

afterEach(() => vi.restoreAllMocks());

function refuseRenames(...codes) {
  const rename = vi.spyOn(fs, "renameSync");
  for (const code of codes) {
    rename.mockImplementationOnce(() => {
      throw Object.assign(new Error(code), { code });
    });
  }
  return rename;
}

test("a file that a scanner holds for a moment is written all the same", () => {
  const folder = temporaryFolder();
  refuseRenames("EPERM", "EBUSY", "EACCES");
  writeAtomically(join(folder, "note"), "whole");
  expect([fs.readdirSync(folder), fs.readFileSync(join(folder, "note"), "utf8")]).toEqual([["note"], "whole"]);
});

test("a lasting refusal is reported, and any other failure at once", () => {
  const rename = refuseRenames("EPERM", "EPERM", "EBUSY", "ENOSPC");
  expect(() => renamePatiently("a", "b", [1, 1])).toThrow("EBUSY");
  expect(() => renamePatiently("a", "b")).toThrow("ENOSPC");
  expect(rename).toHaveBeenCalledTimes(4);
});
