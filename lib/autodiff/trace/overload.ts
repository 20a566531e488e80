// Runs an ordinary function on stand-ins for its numbers, so that it returns the expression that it computes.

import { UsageError } from "../../base/errors";
import { OUT_OF_SCOPE } from "../../base/out-of-scope";
import { add, gate } from "../expression";
import { copierOf, isRewritten, TESTING_METHOD } from "./copy";
import { type Callable, type Lazy, Runtime } from "./runtime";
import { isBuiltIn } from "./syntax";
import {
  cannotFollow,
  expressionOf,
  type Fork,
  isKnown,
  MATH,
  OPERATORS,
  pointwise,
  Traced,
  tracedIn,
  unpacked,
} from "./traced";

const arePlain = (values: unknown[]): boolean => tracedIn(values, 3).length === 0 && !values.some(isRewritten);
const areKnown = (values: unknown[]): boolean => values.every((value) => isKnown(value) && !isRewritten(value));

/** Such as Number, Boolean and isNaN. */
const isConversion = ({ name }: Callable): boolean =>
  name === "Number" || name === "Boolean" || Object.hasOwn(Number, name);

const COMPARISON = /[<>=]/;

/** An error names the innermost function that is at fault. */
function inHelper(name: string, work: () => unknown): unknown {
  try {
    return work();
  } catch (cause) {
    if (!name || !(cause instanceof UsageError) || cause.message.startsWith("in the function")) throw cause;
    throw new UsageError(`in the function "${name}": ${cause.message}`, { cause });
  }
}

/**
 * What rewritten code calls. Without `fork`, both sides of a ?: on the coordinates are traced, and an if on them is
 * refused. With it, the code takes the one way that `fork` says.
 */
class Operations extends Runtime {
  constructor(
    private readonly fork?: Fork,
    private readonly entersHelpers = false,
  ) {
    super();
  }

  /** The plain value that a stand-in has on this way through the code. */
  settle(value: unknown, what = "an index"): unknown {
    if (!(value instanceof Traced)) return value;
    if (this.fork && isKnown(value)) return this.fork(value, [value]);
    throw cannotFollow(what);
  }

  decide(test: unknown): unknown {
    if (!(test instanceof Traced)) return test;
    return this.settle(isKnown(test) ? pointwise(Boolean, [test]) : test, "a condition");
  }

  binary(operator: string, left: unknown, right: unknown): unknown {
    const [onNumbers, onExpressions] = OPERATORS[operator];
    const sides = [left, right];
    const asksIfMissing = /^[=!]=$/.test(operator) && sides.some((side) => side === undefined || side === null);
    if (!(left instanceof Traced || right instanceof Traced) || asksIfMissing)
      return onNumbers(left as number, right as number);
    if (isKnown(sides)) {
      const known = pointwise(onNumbers, sides);
      return this.fork && COMPARISON.test(operator) ? this.fork(known, sides) : known;
    }
    if (!onExpressions) throw cannotFollow(operator);
    return new Traced(onExpressions(expressionOf(left), expressionOf(right)));
  }

  choose(test: unknown, ifTrue: Lazy, ifFalse: Lazy, actsAsIf = false): unknown {
    if (this.fork || actsAsIf || !(test instanceof Traced && isKnown(test)))
      return this.decide(test) ? ifTrue() : ifFalse();
    const sides = [ifTrue(), ifFalse()];
    if (isKnown(sides)) return pointwise((holds, a, b) => (holds ? a : b), [test, ...sides]);
    const [first, second] = sides.map((side, k) =>
      gate(pointwise((holds) => Number(holds ? k === 0 : k === 1), [test]).expression, expressionOf(side)),
    );
    return new Traced(add(first, second));
  }

  invoke(callee: Callable, receiver: unknown, values: unknown[], key = ""): unknown {
    if (callee instanceof Traced)
      throw new UsageError(
        `it calls a variable as a function, but that is a number: its value at the point. ${OUT_OF_SCOPE.delays}`,
      );
    if (typeof callee !== "function") throw new UsageError("it calls something that is not a function.");
    if (callee === Function.prototype.call) return this.invoke(receiver as Callable, values[0], values.slice(1));
    if (callee === Function.prototype.apply)
      return this.invoke(receiver as Callable, values[0], (values[1] ?? []) as unknown[]);
    if (isBuiltIn(callee) && !callee.name.startsWith("bound ")) return this.invokeBuiltIn(callee, receiver, values);
    return inHelper(callee.name || key, () => {
      // A bound function hides its source, so it can only be given the stand-ins as they are.
      if (isBuiltIn(callee)) return callee.apply(receiver, values);
      if (isRewritten(callee) || arePlain(values)) return callee.apply(receiver, values);
      if (areKnown(values) && !this.entersHelpers) return unpacked(pointwise(callee.bind(receiver), values), this.fork);
      return copierOf(callee, this).copy().apply(receiver, values);
    });
  }

  private invokeBuiltIn(callee: Callable, receiver: unknown, values: unknown[]): unknown {
    // A list's own methods only pass values on, to callbacks that may need rewriting too.
    if (Array.isArray(receiver)) {
      const accepting = values.map((value) => this.acceptingStandIns(value));
      const [test, self] = accepting as [Callable, unknown];
      if (!TESTING_METHOD.test(callee.name)) return callee.apply(receiver, accepting);
      return callee.call(receiver, (...items: unknown[]) => this.decide(test.apply(self, items)));
    }
    if (arePlain(values)) return callee.apply(receiver, values);
    const isMath = Object.hasOwn(Math, callee.name);
    const isOnNumbers = isMath || (this.fork && isConversion(callee));
    if (isOnNumbers && areKnown(values))
      return unpacked(pointwise(callee.bind(receiver), values), isMath ? undefined : this.fork);
    if (!isMath) return callee.apply(receiver, values);
    if (!Object.hasOwn(MATH, callee.name)) throw cannotFollow(`Math.${callee.name}`);
    return new Traced(MATH[callee.name](...values.map(expressionOf)));
  }

  private acceptingStandIns(value: unknown): unknown {
    if (typeof value !== "function" || isRewritten(value)) return value;
    return (...values: unknown[]) =>
      this.invoke(value as Callable, undefined, values.slice(0, value.length || undefined));
  }
}

/**
 * A copy of `subject` that accepts stand-ins. It sees the values that the original's closure holds now.
 * A function of the coordinates alone is called point by point, unless `entersHelpers`.
 */
export const overloaded = (subject: (...values: never[]) => unknown, fork?: Fork, entersHelpers = false): Callable =>
  copierOf(subject, new Operations(fork, entersHelpers)).copy();
