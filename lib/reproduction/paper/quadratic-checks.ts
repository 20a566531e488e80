// Experiment 1 against its closed form, and against the paper. Notebook 2 explains both.

import { stating } from "../../compare/provenance";
import type { RunSummary } from "../../runs/store/formats";
import { type Check, check } from "./claims/checks";
import { quadraticRuns, table1 } from "./experiment1";

const spread = (values: number[]): number => Math.max(...values) / Math.min(...values);

/**
 * In float32 the rounding in f makes eₙ jitter, and AN-RSAV's r settles a little below √(f + C), which shortens every
 * step. Such a run is held to the interval between the closed forms at the full and at the shortened step.
 */
export const quadraticChecks = stating((runs: RunSummary[]): Check[] => {
  const rows = quadraticRuns(runs);
  const slowed = rows.filter(({ method }, k) => method === "AN-RSAV" && runs[k].spec.precision === "float32");
  const compared = rows.filter((row) => row.method !== "RSAV" && !slowed.includes(row));
  const methods = [...new Set(compared.map(({ method }) => method))];
  const gaps = compared.map(
    ({ seed, Δt }) => spread(compared.filter((row) => row.seed === seed && row.Δt === Δt).map(({ f }) => f)) - 1,
  );
  const checks = [
    check(`${methods.join(", ")} against each other`, Math.max(...gaps), 0.05),
    check(
      "each against the closed form",
      Math.max(...compared.map((row) => Math.abs(row.f / row["closed form"] - 1))),
      0.05,
    ),
  ];
  const againstPaper = table1(runs).flatMap((row) =>
    methods
      .filter((name) => !Number.isNaN(row[`${name} (paper)`]))
      .map((name) => spread([row[name], row[`${name} (paper)`]])),
  );
  if (new Set(rows.map(({ seed }) => seed)).size >= 5 && againstPaper.length > 0)
    checks.push(check("their medians against the paper's, as a factor", Math.max(...againstPaper), 1.5));
  if (slowed.length === 0) return checks;
  const outside = slowed.map((row) =>
    Math.max(0, 1 - row.f / row["closed form"], row.f / row["closed form, slowed"] - 1),
  );
  return [
    ...checks,
    check("AN-RSAV in float32, outside its two closed forms", Math.max(...outside), 0.05),
    // Without this, a run that had frozen would have an interval wide enough to pass.
    check(
      "AN-RSAV in float32, the share by which its step shortened",
      Math.max(...slowed.map((row) => 1 - row["last step over Δt"])),
      0.5,
    ),
  ];
});
