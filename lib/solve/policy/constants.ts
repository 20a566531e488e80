// Every number of the automatic policy, with its reason or its source. They were chosen by trial, except where a paper
// is named. Try a change on bench/tuning-problems.ts, never on the equations whose errors the manual reports.

/** Raise it with any change in this folder that changes a result. Runs of other revisions are then no longer served. */
export const REVISION = 4;

export const BUDGET = {
  /** Of the set-up and the training. With the checks, a solve then takes under two minutes. */
  seconds: 100,
  /** An iteration's cost grows with the square of the weights, so past this many the usual time does too. */
  usualWeights: 2500,
  /** Past this many, the step is found in the residuals' space, and both grow only in proportion. */
  linearFromWeights: 8000,
  /** For each usual time. Only a small problem that creeps on gets so far. */
  iterations: 4000,
  /** More seconds make a run wait longer for progress, up to this factor. */
  maxPatience: 4,
  /** Where the steps run on a card, a second counts as so many, and that is also the limit. */
  speedOfACard: 25,
};

export const REMEDY = {
  /** Each has more to do than the last, so a fifth would not fit the usual time. */
  maxAttempts: 4,
  /** A remedy costs more than what it follows, so it is tried only if this share of the budget is left. */
  minShareLeft: 0.3,
  /** Factors on the last attempt. The first two together make an iteration about four times as dear. */
  width: 1.3,
  points: 1.5,
  marching: 3,
};

export const POINTS = {
  /** By the number of axes: about one to four for each weight of the usual network. Several equations share their cost. */
  equation: [500, 2000, 3000, 4000, 4000, 4000],
  /** By the number of axes. A plane has one axis fewer. */
  onAPlane: [1, 100, 200, 200, 200, 200],
  /** By the number of axes. All later windows inherit an error there. */
  onAHandOver: [1, 300, 600, 600, 600, 600],
  /** Beyond this many, measurements take turns, since each is a row of J. */
  maxMeasurements: 5000,
  /** Of each term, which are never trained on. Their mean residual is then good to a few percent. */
  maxFresh: 2000,
};

export const POOL = {
  /** Residuals on so many times a term's points cost little beside the JᵀJ of the iterations between two draws. */
  timesTheCount: 8,
  /** This bounds the memory. */
  maxSpare: 100_000,
  /** A point whose coefficients are small gains at most this factor, or a zero of them would take all the weight. */
  maxGain: 3,
};

export const DRAW = {
  /** Iterations. Gauss–Newton would soon fit one set of points and nothing between them. */
  every: 5,
  /**
   * Points are drawn in proportion to 1 + |r|/mean|r|, which is RAD with k = c = 1 (Wu, Zhu, Tan, Kartha and Lu, 2023).
   * Unlike there the second part has a cap, so that a singular corner does not take all the points.
   */
  maxPreference: 5,
  /**
   * Least squares would spread the error of a singular corner over the whole window, and later ones would magnify it. So
   * from this iteration, a residual counts as at most so many times the median, and is reduced by at most this factor.
   */
  outliers: { from: 30, timesTheMedian: 10, most: 30 },
  /** Enough to know the size of a term's rows of J to about a tenth. */
  sample: 100,
};

export const CORNERS = {
  /** So many points of each term are moved to this share of their distance from the nearest corner. */
  probes: 400,
  zoom: 0.01,
  /** Times the median, of the residual there. At the corners of a smooth solution it is about 3, and at a kink in the thousands. */
  standsOut: 100,
  maxPlanes: 6,
  /** One in so many points is graded, along this share of the axes, down to this share of an axis. */
  oneIn: 4,
  shareOfAxes: 0.7,
  nearest: 1e-5,
  /** The logarithm at a kink levels off at this share of the axis. Its first weights have this gain, or it would start as a spike. */
  kink: { width: 1e-3, gain: 0.1 },
};

export const SCALES = {
  /** Of each term. A scale need only be right to a factor of two. */
  points: 64,
  /** Of made-up outputs. With one, two derivatives might cancel by chance. */
  patterns: 4,
  /** A change of an output by its size over this is taken for linear. */
  linearWithin: 100,
  /** Any choice of units puts a level and a size within so many decades of 1. */
  decades: { level: 20, size: 60 },
  /** They find a level to the last digit, and a size to 2%. */
  bisections: { level: 50, size: 14 },
  /** A constant counts as a term's level if it leaves less than the residual over this. */
  levelGain: 10,
  /** A field that its neighbours drive is taken to be this share of the size at which it would cancel them. */
  drivenShare: 0.3,
  /** A field that has come to rest varies by the last window's error alone, so it counts as this share of its largest size. */
  shareOfThePast: 1e-3,
  /** Until a source sets in, a field that is 0 has no size, and what training leaves of it must be small in any units. */
  atRest: 1e-30,
};

export const START = {
  /** On the weights of Glorot and Bengio (2010), so that the first neurons turn at different places in the domain. */
  firstLayer: { gain: 3, bias: 1 },
  /** Of each field's size, tried in turn. A flatter start keeps a root or a logarithm of the field finite. */
  spreads: [0.3, 0.01, 1e-4],
};

/** Wang, Sankaran and Perdikaris (2024) weight each time by the loss before it. Here the span grows at a fixed rate instead. */
export const CAUSAL = {
  /** Over which the span grows. On an interval, iterations are cheap and spans tend to be long. */
  iterations: { onAnInterval: 200, otherwise: 120 },
  /** That takes at most the run's iterations over this. */
  timesInARun: 4,
  /** Beyond the span lies this share of it, in which the causal weight decreases by so many decades. */
  edge: { share: 0.3, decades: 3 },
};

export const WINDOWS = {
  /** The whole span's network is good enough below this estimated error. With more than the usual seconds, the first holds everywhere. */
  goodEnough: { onAnInterval: 1e-6, otherwise: 2e-4 },
  /** A chain whose errors have grown past this is made again with a lower goal, if so many times its cost are left. */
  again: { error: 1e-6, cost: 2 },
  /** That network gives way to windows after so many iterations, unless its residual is lower than this. */
  oneNetwork: { iterations: 300, residual: 1e-6 },
  /** Of each. From a warm start, the residual falls ever more slowly beyond them. */
  iterations: 100,
  /** The first may take this share of those that the budget pays for, up to so many times as many, or more at a corner. */
  first: { share: 0.2, factor: 2, atACorner: 6 },
  /** After one network has fallen short, the span is cut into at least so many, if the budget pays for them. */
  atLeast: 8,
  /** Of its length. A network is least accurate at the edge of its points. */
  overlap: 0.05,
  /** The residual goes with about this power of the length. One length is within these factors of the last, and a first retry is less drastic. */
  order: 5,
  factor: { least: 1 / 16, retry: 1 / 4, most: 4 },
  /** After a window that reaches the goal in n < easy iterations, the next is easy/n times as long. */
  easy: 75,
  /** The next window is no shorter if residual ≤ nearGoal · goal. */
  nearGoal: 10,
  /** A window is tried again if residual > failure · goal. */
  failure: 1000,
  /** Of a window. They take at most this share of the windows that the budget still pays for. */
  maxRetries: 6,
  shareOfRetries: 0.2,
  /**
   * At a corner, a shorter window has much the same residual until its points miss the thin layer, and then a worse answer.
   * So below this residual, a shorter first window must gain this factor. But a flux that jumps is followed late by a
   * share of the window, so after a break the first is this `share` of the way to the nearest other.
   */
  corner: { residual: 1e-3, gain: 10, share: 1 / 16 },
  /** Unless the budget pays for so many, there are none. */
  few: 3,
  /** The rest is a reserve, since later windows are often dearer. */
  shareOfBudget: 0.85,
  minSeconds: 1,
};

export const WAVES = {
  /** Along each axis: so many lines, with so many points. The spectrum is interpolated by `padding`. */
  lines: 6,
  ticks: 1024,
  padding: 4,
  /** The network learns fewer cycles over an axis well enough by itself. */
  minCycles: 3.5,
  /** Beside the largest of its spectrum, a weaker line is left to a later attempt. */
  minPower: 1e-6,
  /** A line is this factor above the spectrum within so many cycles on each side. */
  clear: { factor: 30, cycles: 2 },
  onAnAxis: 4,
};

export const WEIGHTS = {
  /** An error in a condition reaches the whole solution, while the equation's errors partly cancel. */
  condition: 3,
  /** With measurements, the network first follows them, and the equations set in over so many iterations. */
  fitting: { iterations: 20, firstFactor: 1e-4 },
  /** Until the network has some shape, the unknowns stay at their guesses, which choose among several solutions. */
  hold: { iterations: 10, resistance: 1e12 },
  /** Of an unknown function, over its size. Half a wave across the domain has 10. */
  minRoughness: 3,
  /** Noise must not distort the equations. So once the network has settled, measurements that it still misses lose weight. */
  noise: {
    /** The iteration, and the factor in each later one. */
    from: 40,
    fading: 0.8,
    /** It stops where each of them weighs so many times what is left of the equations, which would otherwise steer the fit. */
    overUnsolved: 5,
    /** Or at most this, since what is left may be the measurements' own doing. */
    tolerated: 5e-7,
    /** Shares of the first weight: no run ends before the first, and below the second, rounding would hide the standard errors. */
    settled: 1e-6,
    ofStandardErrors: 1e-8,
    /** Fields that differ more in size count as if they differed by this. */
    maxRatio: 100,
  },
};

export const END = {
  /** Below this scaled residual, more digits are of use to few. */
  goal: 1e-8,
  /** If that was not enough for the check, the next attempt's goal is lower by this factor. */
  laterGoal: 100,
  /** Below this, a run that no longer improves has converged, and above it has stalled. */
  converged: 1e-5,
  /** The residual must decrease by `factor` over the last `share` of the run, which has at least `iterations`. */
  progress: { factor: 1.5, share: 1 / 3, iterations: 40 },
  /** The residual jitters with the points, so the run ends on a draw that is within this factor of the best. */
  goodDraw: 1.5,
};
