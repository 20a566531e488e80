// Runs an ordinary function on stand-ins for its numbers, so that it returns the expression that it computes.
import { UsageError } from "../../base/errors";
import { add, gate } from "../../pinn/expression";
import { capturedVariables } from "./closure";
import { RUNTIME, rewrite } from "./rewrite";
import { cannotFollow, expressionOf, isKnown, MATH, OPERATORS, pointwise, Traced, tracedIn, unpacked } from "./traced";

type Callable = (...values: unknown[]) => unknown;

const sourceOf = (subject: unknown): string => Function.prototype.toString.call(subject);
const isBuiltIn = (subject: Callable): boolean => /\{\s*\[native code\]\s*\}$/.test(sourceOf(subject));
const isRewritten = (value: unknown): boolean => typeof value === "function" && sourceOf(value).includes(RUNTIME);

function binary(operator: string, left: unknown, right: unknown): unknown {
  const [onNumbers, onExpressions] = OPERATORS[operator];
  if (!(left instanceof Traced || right instanceof Traced)) return onNumbers(left as number, right as number);
  if (isKnown([left, right])) return pointwise(onNumbers, [left, right]);
  if (!onExpressions) throw cannotFollow(operator);
  return new Traced(onExpressions(expressionOf(left), expressionOf(right)));
}

function choose(test: unknown, ifTrue: () => unknown, ifFalse: () => unknown): unknown {
  if (!(test instanceof Traced)) return test ? ifTrue() : ifFalse();
  if (!isKnown(test)) throw cannotFollow("a condition");
  const sides = [ifTrue(), ifFalse()];
  if (isKnown(sides)) return pointwise((holds, a, b) => (holds ? a : b), [test, ...sides]);
  const [first, second] = sides.map((side, k) =>
    gate(pointwise((holds) => Number(holds ? k === 0 : k === 1), [test]).expression, expressionOf(side)),
  );
  return new Traced(add(first, second));
}

function acceptingStandIns(value: unknown): unknown {
  if (typeof value !== "function" || isRewritten(value)) return value;
  return (...values: unknown[]) => invoke(value as Callable, undefined, values.slice(0, value.length || undefined));
}

function invoke(callee: Callable, receiver: unknown, values: unknown[]): unknown {
  if (typeof callee !== "function") throw new UsageError("it calls something that is not a function.");
  if (callee === Function.prototype.call) return invoke(receiver as Callable, values[0], values.slice(1));
  if (callee === Function.prototype.apply)
    return invoke(receiver as Callable, values[0], (values[1] ?? []) as unknown[]);
  // A list's own methods only pass values on, to callbacks that may need rewriting too.
  if (Array.isArray(receiver) && isBuiltIn(callee)) return callee.apply(receiver, values.map(acceptingStandIns));
  const isPlain = tracedIn(values, 3).length === 0 && !values.some(isRewritten);
  if (isPlain || isRewritten(callee)) return callee.apply(receiver, values);
  const isMath = isBuiltIn(callee) && Object.hasOwn(Math, callee.name);
  if (isBuiltIn(callee) && !isMath) return callee.apply(receiver, values);
  if (values.every((value) => isKnown(value) && !isRewritten(value)))
    return unpacked(pointwise(callee.bind(receiver), values));
  if (!isMath) return overloaded(callee).apply(receiver, values);
  if (!Object.hasOwn(MATH, callee.name)) throw cannotFollow(`Math.${callee.name}`);
  return new Traced(MATH[callee.name](...values.map(expressionOf)));
}

const OPERATIONS = {
  binary,
  choose,
  invoke,
  method: (receiver: Record<string, Callable>, key: string, values: unknown[]) =>
    invoke(receiver[key], receiver, values),
  and: (left: unknown, right: () => unknown) => choose(left, right, () => left),
  or: (left: unknown, right: () => unknown) => choose(left, () => left, right),
  decide(test: unknown): unknown {
    if (test instanceof Traced) throw cannotFollow("an if or a loop's test");
    return test;
  },
};

/** A copy of `subject` that accepts stand-ins. It sees the values that the original's closure holds now. */
export function overloaded(subject: (...values: never[]) => unknown): Callable {
  const { code, names } = rewrite(sourceOf(subject));
  const captured = capturedVariables(subject, names);
  return new Function(RUNTIME, ...captured.keys(), `return (${code});`)(OPERATIONS, ...captured.values());
}
