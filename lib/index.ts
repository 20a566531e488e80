// The public surface of the library.
import "./base/package-root";

export { fromTfjs } from "./engines/from-tfjs";
export * as matrix from "./kernel/matrix";
export { type AdamOptions, adam } from "./optimize/adam";
export { type AutoRsavOptions, autoRsav } from "./optimize/auto/auto-rsav";
export { defineMethod, type MethodDefinition, type MethodFactory } from "./optimize/define-method";
export { differentiate } from "./optimize/differentiate";
export type { Progress } from "./optimize/driver";
export { gnRsav } from "./optimize/gauss-newton/gn-rsav";
export { type LeastSquaresDefinition, leastSquares } from "./optimize/least-squares";
export { type MinimizeOptions, minimize } from "./optimize/minimize";
export { defineOperator } from "./optimize/operator";
export { type SsBroydenOptions, ssBroyden } from "./optimize/quasi-newton/broyden";
export { type LbfgsOptions, lbfgs } from "./optimize/quasi-newton/lbfgs";
export {
  type MuonOptions,
  muon,
  type NysNewtonCgOptions,
  nysNewtonCg,
  type SoapOptions,
  soap,
} from "./optimize/rivals/index";
export { type NystromSketch, nystrom, woodbury } from "./optimize/sav/parts";
export {
  type AnRsavOptions,
  anRsav,
  type HRsavOptions,
  hRsav,
  type NRsavOptions,
  nRsav,
  type RsavOptions,
  rsav,
  type SavOptions,
  sav,
} from "./optimize/sav/rsav";
export { rsavScheme } from "./optimize/sav/variant";
export { type Schedule, stepSizeAt } from "./optimize/step-size";
export type { Limits } from "./optimize/termination/limits";
export type { TfjsModelObjective, TfjsObjective } from "./optimize/tfjs/objective";
export type { Context, HistoryRow, Method, Objective, Operator, Point, Result, StopReason } from "./optimize/types";
export { definePde } from "./pde/define";
export { ball, difference, disk, intersection, polygon, type Shape, union } from "./pde/shapes/shape";
export type { Pde, PdeDefinition } from "./pde/types";
export { defineProblem, type OwnProblem } from "./problems/own-problem";
export type { AttemptSummary } from "./solve/attempt-summary";
export type { SolutionCheck } from "./solve/check/check";
export { CheckError } from "./solve/check-error";
export { loadSolution, type Solution } from "./solve/solution";
export { type Solved, type SolveOptions, solve } from "./solve/solve";
