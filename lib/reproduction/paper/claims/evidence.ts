// The committed records behind the verdicts. Every run of an experiment counts, however it ended.
import { isDeepStrictEqual } from "node:util";
import { packagePath } from "../../../base/paths";
import { countsUpdates } from "../../../compare/style";
import { chooseEngine } from "../../../engines/choose";
import { burgersSettings } from "../../../problems/burgers/burgers";
import type { RunSummary } from "../../../runs/store/formats";
import { readRuns } from "../../../runs/store/read";
import { COMMITTED_STUDIES, CPU_RECORD_FOLDERS } from "../../../runs/store/workspace";
import { readStudy } from "../../../runs/study";
import { published } from "../published";
import { EXPERIMENT_2 } from "../settings";
import { type BurgersEvidence, burgersClaims } from "./burgers";
import { type Check, loadChecks } from "./checks";
import type { Claim } from "./claim";
import type { PartClaim } from "./parts";
import { type QuadraticEvidence, quadraticClaims } from "./quadratic";
import { theoremClaims } from "./theorems";

/** Experiment 1 on twenty seeds, without weights or curves. */
export const quadraticRecords = (): RunSummary[] => readStudy(COMMITTED_STUDIES, "quadratic");

export const quadraticEvidence = (): QuadraticEvidence => ({
  runs: quadraticRecords(),
  literal: readStudy(COMMITTED_STUDIES, "literal-reuse"),
  consistent: readStudy(COMMITTED_STUDIES, "consistent-rsav"),
});

function burgersEvidence(checks: Check[]): BurgersEvidence {
  const onPapersNetwork = CPU_RECORD_FOLDERS.flatMap(readRuns).filter(
    ({ spec }) => isDeepStrictEqual(spec.problem.settings, burgersSettings({})) && spec.precision === "float32",
  );
  return {
    // The length leaves out the warm-ups and our own comparisons.
    records: onPapersNetwork.filter(
      ({ spec }) => spec.warmup + spec.iterations === EXPERIMENT_2.warmup + EXPERIMENT_2.iterations,
    ),
    lbfgsCutShort: onPapersNetwork.filter((run) => countsUpdates(run) && run.spec.iterations === published.lbfgsStall),
    readings: readStudy(COMMITTED_STUDIES, "readings"),
    stepLimits: checks.filter(({ id }) => id === "pinn-step-limit").map(({ measured }) => measured),
  };
}

export async function allClaims(): Promise<PartClaim[]> {
  const checks = loadChecks(packagePath("figures"));
  const on = (part: PartClaim["part"], claims: Claim[]): PartClaim[] => claims.map((claim) => ({ ...claim, part }));
  return [
    ...on("theory", theoremClaims(checks)),
    ...on("quadratic", quadraticClaims(quadraticEvidence())),
    ...on("burgers", burgersClaims(burgersEvidence(checks), await chooseEngine())),
  ];
}
