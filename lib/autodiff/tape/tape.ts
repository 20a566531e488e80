// Every operation of one evaluation, with its first and second partial derivatives. A sweep backwards gives the gradient,
// and one forwards and one backwards a Hessian product (Griewank and Walther, Evaluating Derivatives, chapters 3 and 5).
//
// Every tie, as in z > 0 or |z| at z = 0, is broken as it would be at x + εd for one direction d. All branches then belong
// to one smooth piece of f, so their derivatives fit together (Nesterov's lexicographic derivative, with one direction).
import { UsageError } from "../../base/errors";

/** A number that depends on x. */
export class Active {
  static isTaping = false;

  // Declared only: a field that is first defined and then assigned is slower, and these are made by the million.
  declare readonly value: number;
  declare readonly node: number;

  constructor(value: number, node: number) {
    this.value = value;
    this.node = node;
  }

  /** One that is left in a global variable or a #private field is a plain number once the tape has ended. */
  [Symbol.toPrimitive](hint: string): number {
    if (!Active.isTaping) return this.value;
    const places =
      hint === "string"
        ? "text, such as a template or the key of a cache"
        : "++, a bitwise operator, a Float32Array from outside the function, a constructor, a getter, or a method that uses super or #private members";
    throw new UsageError(`A number that depends on x went where its derivative would be lost: into ${places}.`);
  }
}

export const isActive = (value: unknown): value is Active => value instanceof Active;

/** The parent of a node that has fewer than two. */
export const NONE = 0;

/** For each node y(a, b): the size of what was rounded in it, ∂a, ∂b, ∂aa, ∂ab and ∂bb. */
const WIDTH = 6;

/** A tape of this length and its sweeps take 1.5 GB. */
export const MAX_OPERATIONS = 16_000_000;

export class TooLong extends UsageError {
  constructor() {
    super(
      `differentiate: the function takes more than ${MAX_OPERATIONS} operations, which is the limit. ` +
        "Differentiate its terms one at a time and add their gradients, or write valueAndGradient yourself.",
    );
  }
}

/** Two derivatives that differ by this share differ only by rounding. */
const TIE = 1e-12;

/** 0 if either factor is, so that a flat stretch has a derivative of 0 and not 0·∞, as in √max(x, 0). */
const gated = (a: number, b: number): number => (a === 0 || b === 0 ? 0 : a * b);

/** NaN gives 0. */
const order = (a: number, b: number): number =>
  Math.abs(a - b) > TIE * Math.min(Math.abs(a), Math.abs(b)) ? Math.sign(a - b) : 0;

/** The first and the second derivative of t ↦ f(x + td) at 0. */
export type Jet = [slope: number, curvature: number];

export class Tape {
  /** Of the coarsest arithmetic that f itself uses. */
  epsilon = Number.EPSILON;
  /** How many ties hold at x and not at x + εd. */
  ties = 0;
  /** Whether a root was taken of a 0 that moves with x. */
  isSingular = false;
  private breaksTies = true;
  private parents = new Int32Array(2 * 64);
  private partials = new Float64Array(WIDTH * 64);
  private length = 1;
  private inputs = 0;
  private output = NONE;
  /** ∂f/∂y of each node. */
  private adjoints = new Float64Array(64);
  /** The jets of the first `swept` nodes. The others are computed when they are needed. */
  private jets = new Float64Array(2 * 64);
  private swept = 0;

  /** Forgets the last evaluation. Without `breaksTies`, a tie stays one, as in f itself. */
  begin(x: Float64Array, direction: Float64Array, breaksTies: boolean): Active[] {
    this.length = 1;
    this.inputs = x.length;
    this.epsilon = Number.EPSILON;
    this.ties = 0;
    this.isSingular = false;
    this.breaksTies = breaksTies;
    const inputs: Active[] = [];
    for (let i = 0; i < x.length; i++) inputs.push(this.push(x[i], NONE, 0, NONE, 0, 0, 0, 0));
    this.aim(direction);
    return inputs;
  }

  /** Sets d. */
  aim(direction: Float64Array): void {
    for (let i = 0; i < this.inputs; i++) {
      this.jets[2 * i + 2] = direction[i];
      this.jets[2 * i + 3] = 0;
    }
    this.swept = this.inputs + 1;
  }

  push(value: number, a: number, da: number, b: number, db: number, daa: number, dab: number, dbb: number): Active {
    const node = this.length++;
    if (2 * node >= this.parents.length) this.grow();
    const { parents, partials } = this;
    const at = WIDTH * node;
    parents[2 * node] = a;
    parents[2 * node + 1] = b;
    partials[at] = Math.abs(value);
    partials[at + 1] = da;
    partials[at + 2] = db;
    partials[at + 3] = daa;
    partials[at + 4] = dab;
    partials[at + 5] = dbb;
    return new Active(value, node);
  }

  /** A node plus a constant has the node's derivatives, and needs none of its own. */
  shift(value: number, node: number): Active {
    this.partials[WIDTH * node] += Math.abs(value);
    return new Active(value, node);
  }

  private grow(): void {
    const { parents, partials, jets } = this;
    if (this.length > MAX_OPERATIONS) throw new TooLong();
    const nodes = Math.min(2 * this.adjoints.length, MAX_OPERATIONS);
    this.parents = new Int32Array(2 * nodes);
    this.partials = new Float64Array(WIDTH * nodes);
    this.adjoints = new Float64Array(nodes);
    this.jets = new Float64Array(2 * nodes);
    this.parents.set(parents);
    this.partials.set(partials);
    this.jets.set(jets.subarray(0, 2 * this.swept));
  }

  private sweepTo(last: number): Float64Array {
    const { parents, partials, jets } = this;
    for (let node = this.swept; node <= last; node++) {
      const at = WIDTH * node;
      const a = 2 * parents[2 * node];
      const b = 2 * parents[2 * node + 1];
      const p = jets[a];
      const q = jets[b];
      const da = partials[at + 1];
      const db = partials[at + 2];
      const daa = partials[at + 3];
      const dab = partials[at + 4];
      const dbb = partials[at + 5];
      let slope = da * p + db * q;
      let curvature = da * jets[a + 1] + db * jets[b + 1] + (daa * p * p + 2 * dab * p * q + dbb * q * q);
      // Gates are slow, and matter only for 0·∞.
      if (Number.isNaN(slope + curvature)) {
        slope = gated(da, p) + gated(db, q);
        curvature = gated(da, jets[a + 1]) + gated(db, jets[b + 1]);
        curvature += gated(daa, p * p) + gated(2 * dab, p * q) + gated(dbb, q * q);
      }
      jets[2 * node] = slope;
      jets[2 * node + 1] = curvature;
    }
    this.swept = Math.max(this.swept, last + 1);
    return jets;
  }

  /** For two nodes of equal value, the sign of a − b at x + εd. */
  side(a: number, b = NONE): number {
    const jets = this.sweepTo(Math.max(a, b));
    const side = order(jets[2 * a], jets[2 * b]) || order(jets[2 * a + 1], jets[2 * b + 1]);
    if (side !== 0) this.ties++;
    return this.breaksTies ? side : 0;
  }

  /** Says that a root is taken of this node, which is 0. */
  noteRoot(node: number): void {
    const { ties } = this;
    this.side(node);
    this.isSingular ||= this.ties > ties;
  }

  /** Sweeps back from the result. Returns, to first order, how far it moves if every operation is rounded the other way. */
  end(output: number): number {
    const { parents, partials, inputs } = this;
    const adjoints = this.adjoints.fill(0, 0, this.length);
    adjoints[output] = 1;
    let rounded = 0;
    for (let node = output; node > NONE; node--) {
      const adjoint = adjoints[node];
      if (adjoint === 0) continue;
      rounded += gated(Math.abs(adjoint), partials[WIDTH * node]);
      if (node <= inputs) continue;
      adjoints[parents[2 * node]] += gated(adjoint, partials[WIDTH * node + 1]);
      adjoints[parents[2 * node + 1]] += gated(adjoint, partials[WIDTH * node + 2]);
    }
    this.output = output;
    return this.epsilon * rounded;
  }

  gradient(): Float64Array {
    return this.adjoints.slice(1, 1 + this.inputs);
  }

  jet(): Jet {
    const jets = this.sweepTo(this.output);
    return [jets[2 * this.output], jets[2 * this.output + 1]];
  }

  /** The rounding errors of `jet`. They are large where large terms cancel, as in sin(z)/z for a tiny z. */
  jetRounding(): Jet {
    const { parents, partials, adjoints } = this;
    const jets = this.sweepTo(this.output);
    const sums: Jet = [0, 0];
    for (let node = 1; node <= this.output; node++) {
      sums[0] += Math.abs(gated(adjoints[node], jets[2 * node]));
      sums[1] += Math.abs(
        gated(adjoints[node], gated(partials[WIDTH * node + 5], jets[2 * parents[2 * node + 1]] ** 2)),
      );
      sums[1] += Math.abs(gated(adjoints[node], jets[2 * node + 1]));
    }
    return [Number.EPSILON * sums[0], Number.EPSILON * sums[1]];
  }

  /** A hash that is the same for two evaluations which took the same way through f. */
  way(): number {
    let hash = this.output;
    for (let node = 1; node < this.length; node++) {
      hash = Math.imul(hash, 31) + this.parents[2 * node];
      hash = Math.imul(hash, 31) + this.parents[2 * node + 1];
      hash = Math.imul(hash, 31) + Number(Number.isNaN(this.partials[WIDTH * node]));
    }
    return hash;
  }

  /** The derivative of the backward sweep along v. */
  hessianVector(v: Float64Array): Float64Array {
    const { parents, partials, inputs, output, adjoints } = this;
    const [tangents, changes] = [new Float64Array(this.length), new Float64Array(this.length)];
    tangents.set(v, 1);
    for (let node = inputs + 1; node <= output; node++) {
      tangents[node] =
        gated(partials[WIDTH * node + 1], tangents[parents[2 * node]]) +
        gated(partials[WIDTH * node + 2], tangents[parents[2 * node + 1]]);
    }
    for (let node = output; node > inputs; node--) {
      const at = WIDTH * node;
      const a = parents[2 * node];
      const b = parents[2 * node + 1];
      const alongA = gated(partials[at + 3], tangents[a]) + gated(partials[at + 4], tangents[b]);
      const alongB = gated(partials[at + 4], tangents[a]) + gated(partials[at + 5], tangents[b]);
      changes[a] += gated(changes[node], partials[at + 1]) + gated(adjoints[node], alongA);
      changes[b] += gated(changes[node], partials[at + 2]) + gated(adjoints[node], alongB);
    }
    return changes.slice(1, 1 + inputs);
  }
}
