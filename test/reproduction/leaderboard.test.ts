import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { native, root } from "../support";

const { comparisonTable, readStudy } = native("nrsav/kit");

test.each(["burgers", "convection", "reaction", "wave"])("the study of %s gives the published table", (problem) => {
  const runs = readStudy(join(root, "data", "leaderboard", `${problem}.study.json`));
  const published = readFileSync(join(root, "figures", "leaderboard", `${problem}.md`), "utf8");
  const rows = comparisonTable(runs);
  expect(rows).toHaveLength(11);
  for (const row of rows)
    expect(published).toContain(`| ${row.method} | ${row.stops} | ${row["relative L2 (range)"]} |`);
});
