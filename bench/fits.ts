// The nonlinear regression problems of NIST's Statistical Reference Datasets, each from both of its starts.

import { groupBy } from "#lib/compare/seeds";
import { type Row, tableOf, toMarkdown } from "#lib/display/table";
import { autoRsav, gnRsav, lbfgs, leastSquares, type Method, minimize, type Objective, ssBroyden } from "#lib/index";
import { startPeer } from "./peer";

interface Problem {
  name: string;
  /** The residual, in the columns and in b1, b2, … */
  formula: string;
  columns: string[];
  data: number[][];
  starts: number[][];
  certified: number[];
}

interface Fit {
  program: string;
  x: ArrayLike<number>;
  claimsSuccess: boolean;
}

type Scored = Fit & { run: string; digits: number; fitsAsWell: boolean };

const DIGITS = 6;

function objectiveOf({ formula, columns, data, certified }: Problem): Objective {
  const parameters = certified.map((_, i) => `b${i + 1}`);
  const body = `const { exp, log, sin, cos, atan, PI: pi } = Math; return ${formula};`;
  const residual = new Function(`[${parameters}]`, `[${columns}]`, body);
  return leastSquares({ residuals: (b) => data.map((row) => residual(b, row)) });
}

async function ourFit(problem: Problem, start: number[], name: string, method: Method): Promise<Fit> {
  const { x, stop, message } = await minimize(objectiveOf(problem), start, method);
  return {
    program: `${name}, defaults`,
    x,
    claimsSuccess: stop === "converged" && !message.includes("do not determine"),
  };
}

function rowOf(fits: Scored[]): Row {
  const misses = fits.filter(({ digits }) => !(digits >= DIGITS));
  const doubtful = misses.filter((fit) => fit.claimsSuccess && !(fit.digits >= 2));
  return {
    program: fits[0].program,
    [`runs of ${fits.length} with ${DIGITS} digits`]: fits.length - misses.length,
    "%": 100 * (1 - misses.length / fits.length),
    "under 2 digits, yet reported as a success": doubtful.length,
    "of those, a worse fit": doubtful.filter(({ fitsAsWell }) => !fitsAsWell).length,
    missed: misses.length > 4 ? `${misses.length} runs` : misses.map(({ run }) => run).join(", ") || "none",
  };
}

export async function benchFits(python: string): Promise<string> {
  const peer = startPeer(python, "nist_peer.py", 1);
  const scored: Scored[] = [];
  try {
    for (const problem of await peer.ask<Problem[]>({})) {
      for (const [k, start] of problem.starts.entries()) {
        const ours: Fit[] = [];
        for (const [name, make] of Object.entries({ gnRsav, autoRsav, ssBroyden, lbfgs }))
          ours.push(await ourFit(problem, start, name, make()));
        const sumAt = (x: ArrayLike<number>): number =>
          objectiveOf(problem).valueAndGradient(Float64Array.from(x)).value;
        for (const fit of [...ours, ...(await peer.ask<Fit[]>({ problem, start }))]) {
          const error = Math.max(...problem.certified.map((value, i) => Math.abs(fit.x[i] / value - 1)));
          scored.push({
            ...fit,
            run: `${problem.name} from start ${k + 1}`,
            digits: -Math.log10(error),
            fitsAsWell: sumAt(fit.x) <= 1.001 * sumAt(problem.certified),
          });
        }
      }
    }
  } finally {
    peer.close();
  }
  return toMarkdown(tableOf(groupBy(scored, ({ program }) => program).map(rowOf)));
}
