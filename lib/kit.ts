// "nrsav/kit": what the notebooks use.
import "./base/package-root";

export { type ComparisonOptions, comparisonFigure, comparisonTable } from "./compare/comparison";
export { contestTable, profileFigure, profileTable, winnerMap } from "./compare/contest/summary";
export { diagnosisFigure } from "./compare/diagnosis-figure";
export { type PairedOptions, type PairedRow, pairedTable } from "./compare/paired";
export { finalError } from "./compare/seeds";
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
  saveHistories,
  showChecks,
  showFigure,
  showTable,
} from "./notebook/showing";
export { chooseSource, type Source } from "./notebook/source";
export { type Diagnosis, diagnose, hessianSpectrum, sketchError } from "./optimize/diagnose";
export { coleHopf } from "./problems/burgers/cole-hopf";
export { burgersReference } from "./problems/burgers/reference";
export { quadratic } from "./problems/quadratic";
export { REPORTED as suite } from "./problems/suite/halves";
export { gridLaplacian } from "./problems/suite/phase-field";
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
export { burgersRecords, pairedErrors, seedsFigure } from "./reproduction/paper/seeds";
export { experiment2 } from "./reproduction/paper/settings";
export * as paperTables from "./reproduction/paper/tables";
export { nystromApproximation, type TracedStep, traceSteps, unguardedScheme } from "./reproduction/paper/theory";
export type { LoadedProblem } from "./runs/load-problem";
export { loadMethod } from "./runs/methods";
export type { Run } from "./runs/run";
export type { RunRequest } from "./runs/spec";
export type { RunRecord, RunSummary } from "./runs/store/formats";
export { readRun, readRuns, readStudy } from "./runs/store/read";
export { solutionOf } from "./solve/solution";
