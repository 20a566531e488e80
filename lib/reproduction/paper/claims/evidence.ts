// The committed records behind the verdicts. Every run of an experiment counts, however it ended.
import { packagePath } from "../../../base/paths";
import type { RunSummary } from "../../../runs/store/formats";
import { shippedStudy } from "../../../runs/study";
import { burgersRecords } from "../seeds";
import { burgersClaims } from "./burgers";
import { loadChecks } from "./checks";
import type { Claim } from "./claim";
import type { PartClaim } from "./parts";
import { type QuadraticEvidence, quadraticClaims } from "./quadratic";
import type { TimedRuns } from "./speed";
import { theoremClaims } from "./theorems";

/** Experiment 1 on twenty seeds, without weights or curves. */
export const quadraticRecords = (): RunSummary[] => shippedStudy("quadratic");

const timedRuns = (): TimedRuns => ({ gpu: shippedStudy("gpu-timed"), cpu: shippedStudy("cpu-timed") });

export const quadraticEvidence = (): QuadraticEvidence => ({
  runs: quadraticRecords(),
  literal: shippedStudy("literal-reuse"),
  consistent: shippedStudy("consistent-rsav"),
  timed: timedRuns(),
});

export function allClaims(): PartClaim[] {
  const checks = loadChecks(packagePath("figures"));
  const stepLimits = checks.filter(({ id }) => id === "pinn-step-limit").map(({ measured }) => measured);
  const burgers = { runs: burgersRecords(), timed: timedRuns(), readings: shippedStudy("readings"), stepLimits };
  const on = (part: PartClaim["part"], claims: Claim[]): PartClaim[] => claims.map((claim) => ({ ...claim, part }));
  return [
    ...on("theory", theoremClaims(checks)),
    ...on("quadratic", quadraticClaims(quadraticEvidence())),
    ...on("burgers", burgersClaims(burgers)),
  ];
}
