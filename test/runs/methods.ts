import {
  adam,
  anRsav,
  autoRsav,
  gnRsav,
  hRsav,
  lbfgs,
  muon,
  nRsav,
  nysNewtonCg,
  rsav,
  sav,
  soap,
  ssBroyden,
} from "nrsav";

/** Whatever must hold for every method is tested on these. */
export const everyMethod = (stepSize) => [
  sav({ stepSize }),
  rsav({ stepSize }),
  hRsav({ stepSize }),
  nRsav({ stepSize, rank: 4 }),
  anRsav({ stepSize, rank: 4 }),
  adam(),
  lbfgs(),
  autoRsav(),
  ssBroyden(),
  gnRsav(),
  // With a decay, the steps would depend on the budget.
  soap({ decay: 1 }),
  muon({ decay: 1 }),
  nysNewtonCg({ rank: 4, solveIterations: 3 }),
];
