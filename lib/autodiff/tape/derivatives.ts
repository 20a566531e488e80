// The derivatives of a user's function at a point: right, or refused. There are three steps, and most points need one.
//
// 1. Tape f, with its ties broken along a direction d, and confirm the result by a difference of f along d.
// 2. If that fails, look at neighbours of x. If the tape errs alike at all of them, it has lost a derivative: refuse.
// 3. Otherwise x is special, as 0 is for z === 0 ? 1 : sin(z)/z. Its derivatives are the limit of those beside it.
import { inspect } from "node:util";
import { forEitherArray } from "../../base/either-array";
import { UsageError } from "../../base/errors";
import { seededRandom } from "../../base/random";
import { addScaled, allFinite, dot, isEqual, maxAbs } from "../../numerics/vector";
import { isOverflow } from "../expression";
import type { Callable } from "../trace/runtime";
import { plainOf } from "./arithmetic";
import { directionAt, highestDifference, Line, STEP } from "./line";
import { Recorder } from "./recorder";
import { isActive, NONE, TooLong } from "./tape";

/** The slope alone, or the curvature too. */
type Parts = readonly (0 | 1)[];

/**
 * An edit of what f captures shows in its value, except by a coincidence such as a·0. That needs round numbers, so only
 * there must the closures be read again.
 */
function invitesCoincidence(x: Float64Array): boolean {
  for (let i = 0; i < x.length; i++) if (Math.fround(x[i]) === x[i]) return true;
  return false;
}

/** A ripple that is too fine for the differences errs either way, and seldom so many times alike. */
const NEIGHBOURS = 16;

/** A wide guard, a search with a loose tolerance or a coarse rounding is flat over the usual step. */
const LONG_STEPS = [16 * STEP, 256 * STEP];

/** A feature that is narrower than this, as in z/(|z| + 1e-8), is taken for a guard, and not for a part of f. */
const GUARD = 4e-8;

/** An unknown below this may be tiny by its unit, or only on its way through 0. */
const SMALL = 1e-4;

const hasSmall = (x: Float64Array): boolean => x.some((xi) => xi !== 0 && Math.abs(xi) < SMALL);

const refusal = (reason: string, cause?: unknown): UsageError => new UsageError(`differentiate: ${reason}`, { cause });

const tooRough = (): UsageError =>
  refusal(
    "a branch for this very point hides the derivative, and the values beside it do not lead smoothly to its own.",
  );

function reasonFor(error: unknown): string {
  if (isOverflow(error)) return "the function calls itself too deeply. Use a loop.";
  if (error instanceof UsageError) return error.message;
  return `the function fails while it is differentiated, where a constructor or a built-in function gets a stand-in for a number: ${error}`;
}

/** With a `step`, the answer is the limit along the line. Without, it is on the tape. */
interface Settled {
  line: Line;
  step?: number;
}

export class Derivatives {
  private readonly recorder = new Recorder();
  private readonly tape = this.recorder.tape;
  /** The point that the tape holds, with f along d from there. */
  private taped?: Line;
  /** A method takes many products at one point. */
  private curved?: Settled;
  private readonly random = seededRandom(0, "neighbours");
  private gradients = 0;
  private nextLook = 1;

  private readonly plainCall: (x: Float64Array) => unknown;

  constructor(private readonly f: (x: never) => number) {
    this.plainCall = forEitherArray(f);
  }

  valueAndGradient(x: Float64Array): { value: number; gradient: Float64Array } {
    const { line, step } = this.settle(x, [0]);
    const [gradient] = this.read({ line, step }, () => [this.tape.gradient()]);
    if (step && line.excess([dot(gradient, line.direction), 0], 0, Math.abs(step))) throw tooRough();
    if (this.isDue() && this.taped && this.recorder.suspects().length > 0) {
      const jet = this.tape.jet();
      for (const long of LONG_STEPS) if (line.excess(jet, 0, long)) this.refuseIfLost(line, 0, long);
    }
    return { value: line.value, gradient };
  }

  hessianProducts(x: Float64Array, vectors: Float64Array[]): Float64Array[] {
    const isKnown = (line?: Line): line is Line =>
      line !== undefined && isEqual(line.x, x) && !invitesCoincidence(x) && Object.is(line.value, this.valueAt(x));
    if (!isKnown(this.curved?.line)) {
      const line = this.taped;
      const isTaped = isKnown(line) && this.tape.ties === 0 && this.isConfirmed(line, [0, 1]);
      this.curved = isTaped ? { line } : this.settle(x, [0, 1]);
    }
    const settled = this.curved as Settled;
    if (settled.step && !this.curvesSmoothly(settled.line, settled.step)) throw tooRough();
    return this.read(settled, () => vectors.map((v) => this.tape.hessianVector(v)));
  }

  /** The values beside x may lead to its own while their curvature is wild, as under an integrator's control of its step. */
  private curvesSmoothly(line: Line, step: number): boolean {
    const curvatures: number[] = [];
    let floor = 0;
    for (const { x } of line.stencil(step)) {
      this.run(x, line.direction, false);
      const [slope, curvature] = this.tape.jet();
      curvatures.push(curvature);
      floor = Math.max(floor, 1e-3 * Math.abs(curvature), 1e-6 * Math.abs(slope), 64 * this.tape.jetRounding()[1]);
    }
    return Math.abs(highestDifference(curvatures)) <= floor;
  }

  /** A derivative that is lost is lost all over, so long steps are needed only for gradients 1, 4, 16, … */
  private isDue(): boolean {
    if (++this.gradients < this.nextLook) return false;
    this.nextLook *= 4;
    return true;
  }

  /** f may keep or change the array that it gets. */
  private readonly valueOn = (own: Float64Array): number => {
    const value: unknown = plainOf(this.plainCall(own));
    if (typeof value === "number") return value;
    throw refusal(`the function must return a number, but it returned ${inspect(value, { depth: 0 })}.`);
  };

  private valueAt(x: Float64Array): number {
    return this.valueOn(x.slice());
  }

  private read({ line, step }: Settled, fromTape: () => Float64Array[]): Float64Array[] {
    if (!step) return fromTape();
    let sums: Float64Array[] = [];
    for (const { x, weight } of line.stencil(step)) {
      this.run(x, directionAt(x), false);
      sums = fromTape().map((part, k) => addScaled(sums[k] ?? new Float64Array(x.length), weight, part));
    }
    return sums;
  }

  private run(x: Float64Array, direction: Float64Array, breaksTies: boolean): { taped: number; rounding: number } {
    this.taped = undefined;
    try {
      const output = this.recorder.record(this.f as Callable, x, direction, breaksTies);
      const taped = plainOf(output) as number;
      const rounding = this.tape.end(isActive(output) ? output.node : NONE);
      return { taped, rounding: rounding + this.tape.epsilon * Math.abs(taped) };
    } catch (cause) {
      if (cause instanceof TooLong) throw cause;
      // An error of the function's own comes out here, as it is.
      this.valueAt(x);
      throw refusal(this.recorder.sharedVariables() ?? reasonFor(cause), cause);
    }
  }

  /** Tapes f. The function itself has the last word on the value, so a copy that has gone astray cannot pass. */
  private record(x: Float64Array, breaksTies: boolean, direction = directionAt(x)): Line {
    const { taped, rounding } = this.run(x, direction, breaksTies);
    const value = this.valueAt(x);
    if (!Object.is(taped, value) && !(Number.isFinite(taped - value) && Math.abs(taped - value) <= 16 * rounding)) {
      const cause = !Object.is(this.valueAt(x), value)
        ? "It must depend on x alone, but it gives another value at each call, as with random numbers or a counter."
        : "It gets x as an ordinary array of stand-ins for numbers, which has no buffer, and cannot be cloned or searched for a number.";
      throw refusal(
        `the function gives ${value}, but ${taped} while it is differentiated. ${this.recorder.sharedVariables() ?? cause}`,
      );
    }
    // The derivatives of smaller values than that may underflow.
    this.taped = new Line(this.valueOn, x, value, direction, 16 * rounding + 1e-100);
    return this.taped;
  }

  /** Tapes f at x, and aims the tape along the line on which f's differences say most. */
  private start(x: Float64Array, breaksTies: boolean): Line {
    const line = this.record(x, breaksTies);
    const { value, noise } = line;
    if (!(Math.abs(line.change(STEP)) < 1e6 * noise && hasSmall(x))) return line;
    this.taped = new Line(this.valueOn, x, value, directionAt(x, SMALL), noise);
    this.tape.aim(this.taped.direction);
    return this.taped;
  }

  /** How far the tape's slope or curvature is from the differences. Guards are centred on ties and on round numbers. */
  private excess(line: Line, part: 0 | 1): number {
    const mayBeGuarded = this.recorder.cuts.comparison && (this.tape.ties > 0 || invitesCoincidence(line.x));
    const jet = this.tape.jet();
    if (!mayBeGuarded) return Math.abs(line.excess(jet, part));
    return Math.max(...[STEP / 4096, STEP, ...LONG_STEPS].map((step) => Math.abs(line.excess(jet, part, step))));
  }

  private isConfirmed(line: Line, parts: Parts): boolean {
    if (!Number.isFinite(line.value) || !allFinite(this.tape.gradient())) return this.tape.ties === 0;
    if (parts.includes(1) && (this.tape.isSingular || !Number.isFinite(this.tape.jet()[1]))) return false;
    return parts.every((part) => this.excess(line, part) === 0);
  }

  private settle(x: Float64Array, parts: Parts): Settled {
    this.curved = undefined;
    let isSound = false;
    for (const isFresh of invitesCoincidence(x) ? [true] : [false, true]) {
      if (isFresh) this.recorder.forgetCopies();
      try {
        const line = this.start(x, true);
        if (this.isConfirmed(line, parts)) return { line };
        isSound = !this.tape.isSingular && allFinite(this.tape.gradient());
      } catch (error) {
        // The other side of a tie may fail, or never end. Any other fault comes up again.
        if (error instanceof TooLong && this.tape.ties === 0) throw error;
      }
    }
    return this.settleBeside(x, parts, isSound);
  }

  /** `isSound` says that breaking the ties gave f's value and a gradient. Otherwise the tape takes f's own branches. */
  private settleBeside(x: Float64Array, parts: Parts, isSound: boolean): Settled {
    const { tape } = this;
    const line = this.start(x, isSound);
    if (!Number.isFinite(line.value)) return { line };
    const { ties } = tape;
    const way = tape.way();
    const jet = tape.jet();
    const rounding = tape.jetRounding();
    const excesses = parts.map((part) => this.excess(line, part));
    const isBlurred = excesses.some((excess, part) => excess > 0 && excess < 16 * rounding[part]);
    this.refuseIfLost(line, 0, [STEP, ...LONG_STEPS].find((each) => line.excess(jet, 0, each)) ?? STEP);
    // A search for a minimum has the right slope without a derivative of its own, but not the right curvature.
    if (excesses[1] > 0 && this.recorder.cuts.comparison) this.refuseIfLost(line, 1, STEP);
    const isSpecial = isBlurred || tape.way() !== way || tape.ties !== ties;
    const width = ties > 0 || hasSmall(x) ? GUARD / Math.max(1, maxAbs(x)) : 0;
    const tolerance = (step: number): number =>
      64 * this.run(line.stencil(step)[0].x, line.direction, false).rounding + width * excesses[0];
    const step = isSpecial ? line.approach(tolerance) : undefined;
    // A sound tape is exact for f as it is written. A short step can do better only from outside a guard on a tie.
    if (step && (!isSound || Math.abs(step) > STEP || (ties > 0 && tape.way() !== way))) return { line, step };
    if (!isSound && ties > 0 && excesses[0] > 0) throw tooRough();
    return { line: this.start(x, isSound) };
  }

  /** It leaves a neighbour on the tape. Each is just off a point that f has seen, which its cache would answer for. */
  private refuseIfLost(line: Line, part: 0 | 1, step: number): void {
    const side = Number.isFinite(line.change(8 * step)) ? 1 : -1;
    const ways = new Set<number>();
    let signs = 0;
    for (let count = 1; count <= NEIGHBOURS; count++) {
      const t = side * step * this.random.uniform(4, 8);
      if (!Number.isFinite(line.change(t))) return;
      const neighbour = this.record(line.at(t * (1 + 1e-9)), false, line.direction);
      const jet = this.tape.jet();
      const excess = neighbour.excess(jet, part, step);
      if (Math.abs(excess) > 16 * this.tape.jetRounding()[part]) signs += Math.sign(excess);
      if (Math.abs(signs) < count) return;
      // Many kinks add up to a curvature that no piece has, and differences that miss the slope cannot judge it.
      if (part === 1 && (ways.add(this.tape.way()).size > 1 || neighbour.excess(jet, 0, step))) return;
    }
    const shared = this.recorder.sharedVariables();
    const suspects = shared ? [shared] : this.recorder.suspects();
    const unknown = "A cache, or a getter or a built-in function, gives a plain number for one that depends on x.";
    throw refusal(
      `differences of the function disagree with the derivative of its operations. ${suspects.join(" ") || unknown}`,
    );
  }
}
