import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { nrsav, temporaryFolder } from "../support";

test("reproduce --fresh writes every figure and table with no Python, and sets its records aside", async () => {
  const out = temporaryFolder();
  const { code, stderr } = await nrsav(["reproduce", "--small", "--fresh", "--out", out], {
    env: { ...process.env, PATH: "" },
  });
  expect(code, stderr).toBe(0);
  const figures = ["1", "2", "3-printed", "3-stable", "4-printed", "4-stable"].flatMap((n) => [
    `figure${n}.svg`,
    `figure${n}.png`,
  ]);
  expect(readdirSync(join(out, "runs", "small", "figures"))).toEqual(
    expect.arrayContaining([...figures, "table1.csv", "table1.md", "table1.tex"]),
  );
  expect(readdirSync(join(out, "runs", "small", "runs"))).toEqual([expect.stringMatching(/^fresh-\d{4}/)]);
});
