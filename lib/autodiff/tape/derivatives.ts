// The derivatives of a user's function at a point: right, or refused. There are three steps, and most points need one.
//
// 1. Tape f, with its ties broken along a direction d, and confirm the result by a difference of f along d.
// 2. If that fails, look at neighbours of x. If the tape errs alike at all of them, it has lost a derivative: refuse.
// 3. Otherwise x is special, as 0 is for z === 0 ? 1 : sin(z)/z. Its derivatives are the limit of those beside it.
import { inspect } from "node:util";
import { UsageError } from "../../base/errors";
import { seededRandom } from "../../base/random";
import { addScaled, allFinite, isEqual } from "../../numerics/vector";
import { isOverflow } from "../expression";
import type { Callable } from "../trace/copy";
import { plainOf } from "./arithmetic";
import { directionAt, Line, STEP } from "./line";
import { Recorder } from "./recorder";
import { isActive, NONE, TooLong } from "./tape";

/** The derivatives at x are the weighted sum of those that the tape gives at these points. */
type Stencil = { x: Float64Array; weight: number }[];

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

/** A search with a loose tolerance, or a coarse rounding, is flat over the usual step. */
const LONG_STEPS = [16 * STEP, 256 * STEP];

/** An unknown below this may be tiny by its unit, or only on its way through 0. */
const SMALL = 1e-4;

const refusal = (reason: string, cause?: unknown): UsageError => new UsageError(`differentiate: ${reason}`, { cause });

export class Derivatives {
  private readonly recorder = new Recorder();
  private readonly tape = this.recorder.tape;
  /** The point that the tape holds, with f along d from there. */
  private taped?: Line;
  /** A method takes many products at one point. */
  private curved?: { x: Float64Array; value: number; stencil?: Stencil };
  private readonly random = seededRandom(0, "neighbours");
  private gradients = 0;

  constructor(private readonly f: (x: Float64Array) => number) {}

  valueAndGradient(x: Float64Array): { value: number; gradient: Float64Array } {
    const { value, stencil } = this.settle(x, [0]);
    const [gradient] = this.sum(stencil, () => [this.tape.gradient()]);
    // A derivative that is lost is lost all over, so gradients 1, 4, 16, … are enough to look at.
    if (Math.log2(++this.gradients) % 2 === 0 && this.taped && this.recorder.suspects().length > 0) {
      const line = this.taped;
      const jet = this.tape.jet();
      for (const step of LONG_STEPS.filter((each) => line.excess(jet, 0, each))) this.refuseIfLost(line, step);
    }
    return { value, gradient };
  }

  hessianProducts(x: Float64Array, vectors: Float64Array[]): Float64Array[] {
    const isKnown = (known?: { x: Float64Array; value: number }): boolean =>
      known !== undefined && isEqual(known.x, x) && !invitesCoincidence(x) && Object.is(known.value, this.valueAt(x));
    if (!isKnown(this.curved)) {
      const isTaped = isKnown(this.taped) && this.tape.ties === 0 && this.isConfirmed(this.taped as Line, [0, 1]);
      this.curved = { x, ...(isTaped ? { value: (this.taped as Line).value } : this.settle(x, [0, 1])) };
    }
    return this.sum(this.curved?.stencil, () => vectors.map((v) => this.tape.hessianVector(v)));
  }

  private readonly valueAt = (x: Float64Array): number => {
    const value: unknown = plainOf(this.f.call(undefined, x.slice()));
    if (typeof value === "number") return value;
    throw refusal(`the function must return a number, but it returned ${inspect(value, { depth: 0 })}.`);
  };

  /** Without a stencil, the tape as it is has the answer. */
  private sum(stencil: Stencil | undefined, read: () => Float64Array[]): Float64Array[] {
    if (!stencil) return read();
    let sums: Float64Array[] = [];
    for (const { x, weight } of stencil) {
      this.run(x, directionAt(x), false);
      sums = read().map((part, k) => addScaled(sums[k] ?? new Float64Array(x.length), weight, part));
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
      const reason = isOverflow(cause) ? "the function calls itself too deeply. Use a loop." : (cause as Error).message;
      throw refusal(this.recorder.sharedVariables() ?? reason, cause);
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
    // Below the smallest normal number, rounding is absolute.
    this.taped = new Line(this.valueAt, x, value, direction, 16 * rounding + 1e-300);
    return this.taped;
  }

  /** The line along which f's differences say most. The tape is aimed along it. */
  private telling(line: Line): Line {
    const { x, value, noise } = line;
    const isSilent = Math.abs(line.change(STEP)) < 1e6 * noise && x.some((xi) => xi !== 0 && Math.abs(xi) < SMALL);
    const chosen = isSilent ? new Line(this.valueAt, x, value, directionAt(x, SMALL), noise) : line;
    if (isSilent) this.tape.aim(chosen.direction);
    return chosen;
  }

  private isConfirmed(taped: Line, parts: Parts): boolean {
    if (!Number.isFinite(taped.value) || !allFinite(this.tape.gradient())) return this.tape.ties === 0;
    const line = this.telling(taped);
    const jet = this.tape.jet();
    if (parts.length === 1) return line.follows(jet) || !line.excess(jet, 0);
    return !this.tape.isSingular && Number.isFinite(jet[1]) && parts.every((part) => !line.excess(jet, part));
  }

  private settle(x: Float64Array, parts: Parts): { value: number; stencil?: Stencil } {
    this.curved = undefined;
    let isSound = false;
    for (const isFresh of invitesCoincidence(x) ? [true] : [false, true]) {
      if (isFresh) this.recorder.forgetCopies();
      try {
        const line = this.record(x, true);
        if (this.isConfirmed(line, parts)) return { value: line.value };
        isSound = !this.tape.isSingular && allFinite(this.tape.gradient());
      } catch (error) {
        // The other side of a tie may fail, or never end. Any other fault comes up again.
        if (error instanceof TooLong && this.tape.ties === 0) throw error;
      }
    }
    return this.settleBeside(x, parts, isSound);
  }

  /** `isSound` says that breaking the ties gave f's value and a gradient. Otherwise the tape takes f's own branches. */
  private settleBeside(x: Float64Array, parts: Parts, isSound: boolean): { value: number; stencil?: Stencil } {
    const { tape } = this;
    const line = this.telling(this.record(x, isSound));
    const { value } = line;
    if (!Number.isFinite(value)) return { value };
    const { epsilon, ties } = tape;
    const way = tape.way();
    const jet = tape.jet();
    const rounding = tape.jetRounding();
    const excesses = parts.map((part) => Math.abs(line.excess(jet, part)));
    const isBlurred = excesses.some((excess, part) => excess > 0 && excess < 16 * rounding[part]);
    this.refuseIfLost(line, STEP);
    const stencil = isBlurred || tape.way() !== way ? line.approach(epsilon) : undefined;
    if (stencil) return { value, stencil };
    if (!isSound && ties > 0 && excesses[0] > 0 && Number.isFinite(jet[0]))
      throw refusal("a branch for this very point hides the derivative, and f is too rough beside it to give one.");
    this.record(x, isSound);
    return { value };
  }

  /** It leaves a neighbour on the tape. Each is just off a point that f has seen, which its cache would answer for. */
  private refuseIfLost(line: Line, step: number): void {
    const side = Number.isFinite(line.change(8 * step)) ? 1 : -1;
    let signs = 0;
    for (let count = 1; count <= NEIGHBOURS; count++) {
      const t = side * step * this.random.uniform(4, 8);
      if (!Number.isFinite(line.change(t))) return;
      const neighbour = this.record(line.at(t * (1 + 1e-9)), false, line.direction);
      signs += Math.sign(neighbour.excess(this.tape.jet(), 0, step));
      if (Math.abs(signs) < count) return;
    }
    const shared = this.recorder.sharedVariables();
    const suspects = shared ? [shared] : this.recorder.suspects();
    const unknown = "A cache, or a getter or a built-in function, gives a plain number for one that depends on x.";
    throw refusal(
      `differences of the function disagree with the derivative of its operations. ${suspects.join(" ") || unknown}`,
    );
  }
}
