// "nrsav/kit": what the notebooks use.
import "./base/package-root";

export { type Figure, lineFigure } from "./display/figure";
export { openFigure } from "./display/window";
export { bestPrecision, type EngineChoice } from "./engines/choose";
export { mode } from "./notebook/mode";
export {
  loadProblem,
  pilotRecords,
  run,
  runBatch,
  runContest,
  runEach,
  runStudy,
  runUntilStable,
  studyUntilStable,
} from "./notebook/running";
export {
  plotError,
  plotResidual,
  plotSolution,
  showChecks,
  showFigure,
  showTable,
} from "./notebook/showing";
export { type Diagnosis, diagnose, hessianSpectrum, sketchError } from "./optimize/diagnose";
export {
  accuracyFigure,
  choicesFigure,
  problemsTable,
} from "./reproduction/beyond/comparison";
export * as beyondTables from "./reproduction/beyond/tables";
export { type Check, check, control } from "./reproduction/paper/claims/checks";
export { quadraticRecords } from "./reproduction/paper/claims/evidence";
export { outcomeMap, outcomeRow, spectrumAfter, stabilityFigure } from "./reproduction/paper/collapse";
export { figure1, figure2, figure2Costs, quadraticRuns, table1, table1Figure } from "./reproduction/paper/experiment1";
export { burgersRuns, figure3, figure3OverSeeds, figure4 } from "./reproduction/paper/experiment2";
export { published } from "./reproduction/paper/published";
export { quadraticChecks } from "./reproduction/paper/quadratic-checks";
export { experiment2 } from "./reproduction/paper/settings";
export * as paperTables from "./reproduction/paper/tables";
export { nystromApproximation, type TracedStep, traceSteps, unguardedScheme } from "./reproduction/paper/theory";
export { contestTable, profileFigure, profileTable, winnerMap } from "./runs/contest/summary";
export type { LoadedProblem } from "./runs/load-problem";
export { loadMethod } from "./runs/methods";
export { coleHopf } from "./runs/problems/burgers/cole-hopf";
export { burgersReference } from "./runs/problems/burgers/reference";
export { quadratic } from "./runs/problems/quadratic";
export { REPORTED as suite } from "./runs/problems/suite/halves";
export { gridLaplacian } from "./runs/problems/suite/phase-field";
export type { Run } from "./runs/run";
export type { RunRequest } from "./runs/spec";
export type { RunRecord, RunSummary } from "./runs/store/formats";
export { type ComparisonOptions, comparisonFigure, comparisonTable } from "./runs/summary/comparison";
export { diagnosisFigure } from "./runs/summary/diagnosis-figure";
export { finalError } from "./runs/summary/seeds";
export { solutionOf } from "./solve/solution";
