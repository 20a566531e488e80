// "nrsav/kit": what the notebooks use. Whatever is exported here keeps working in every later release.
export { type Figure, lineFigure } from "./display/figure";
export {
  mode,
  openFigure,
  pilotRecords,
  plotError,
  plotResidual,
  plotSolution,
  run,
  runBatch,
  runEach,
  runStudy,
  runUntilStable,
  showChecks,
  showFigure,
  showTable,
  studyUntilStable,
} from "./paper/cells";
export { type Check, check, control } from "./paper/checks";
export { quadraticRecords } from "./paper/claims/evidence";
export { outcomeMap, outcomeRow, spectrumAfter, stabilityFigure } from "./paper/collapse";
export { choicesFigure, comparisonFigure, comparisonTable, problemsTable } from "./paper/comparison";
export { figure1, figure2, figure2Costs, quadraticRuns, table1, table1Figure } from "./paper/experiment1";
export { burgersRuns, figure3, figure3OverSeeds, figure4 } from "./paper/experiment2";
export { published } from "./paper/published";
export { nystromApproximation, type TracedStep, traceSteps, unguardedScheme } from "./paper/theory";
export type { EngineChoice } from "./pinn/engines/choose";
export { burgersReference } from "./problems/burgers-reference";
export { coleHopf } from "./problems/cole-hopf";
export { quadratic } from "./problems/quadratic";
export type { RunRecord, RunSummary } from "./runs/formats";
export type { Run } from "./runs/run";
export { solutionOf } from "./runs/solution";
export type { RunRequest } from "./runs/spec";
