// Stands between the driver and a user's method. The method gets copies, so it may change whatever it is given, and a
// mistake in what it gives back is named.
import { inspect } from "node:util";
import { UsageError } from "../base/errors";
import { isEqual } from "../numerics/vector";
import { intactOriginOf, labelOf } from "./define-method";
import { type Context, type Diagnostics, type Method, type Point, StepError, type Stop } from "./types";

const OWN_STOPS = ["collapsed", "stalled", "nonFinite"];
const DIAGNOSTICS = ["r", "xi", "e", "stepSize", "rank", "shift"];

const copyOf = ({ x, value, gradient }: Point): Point => ({ x: x.slice(), value, gradient: gradient.slice() });

const shown = (value: unknown): string => inspect(value, { depth: 0, maxArrayLength: 3, breakLength: Infinity });

/** What the objective throws is not the method's fault. */
const fromTheObjective = new WeakSet<object>();

function vectorOf(what: string, given: ArrayLike<number>, size: number): Float64Array {
  if (typeof given !== "object" || given?.length !== size) {
    const found = given?.length === undefined ? shown(given) : `${given.length} numbers`;
    throw new StepError(`${what} was given ${found}, but it needs an array of ${size}, as many as x has.`);
  }
  return new Float64Array(given);
}

/** `known` collects the points whose value and gradient are sure. */
function checkedContext(context: Context, known: Point[]): Context {
  const size = known[0].x.length;
  let centre = known[0].x;
  /** The context reuses work at a point that it knows by identity. */
  function at(name: string, given: Float64Array): Float64Array {
    const x = vectorOf(`context.${name}`, given, size);
    if (!isEqual(x, centre)) centre = x;
    return centre;
  }
  function asking<Value>(work: () => Value): Value {
    try {
      return work();
    } catch (error) {
      if (error instanceof Error && !(error instanceof StepError)) fromTheObjective.add(error);
      throw error;
    }
  }
  const along = (name: string, v: ArrayLike<number>): Float64Array => vectorOf(`context.${name}`, v, size);
  return {
    ...context,
    evaluate(given) {
      const x = along("evaluate", given);
      const point = x.every(Number.isFinite)
        ? asking(() => context.evaluate(x))
        : { x, value: Number.NaN, gradient: x };
      known.push(point);
      return copyOf(point);
    },
    hessianVector: (x, v) =>
      asking(() => context.hessianVector(at("hessianVector", x), along("hessianVector", v)).slice()),
    hessianProducts(x, vectors) {
      const probes = vectors.map((v) => along("hessianProducts", v));
      return asking(() => context.hessianProducts(at("hessianProducts", x), probes));
    },
    hessianColumns(x, indices) {
      if (!indices?.every?.((index) => Number.isInteger(index) && index >= 0 && index < size))
        throw new StepError(`context.hessianColumns needs whole indices below ${size}, not ${shown(indices)}.`);
      return asking(() => context.hessianColumns(at("hessianColumns", x), indices).map((column) => column.slice()));
    },
    applyOperator: (operator, x, v) =>
      context.applyOperator(operator, along("applyOperator", x), along("applyOperator", v)),
    solveOperator: (operator, x, b, stepSize) =>
      context.solveOperator(operator, along("solveOperator", x), along("solveOperator", b), stepSize),
  };
}

/** The point that a step has returned, as the objective gave it. One from an earlier step is evaluated again. */
function truePoint(claimed: Point, known: Point[], context: Context): Point {
  const x = vectorOf("The returned point", claimed.x, known[0].x.length);
  const point = known.findLast((each) => isEqual(each.x, x)) ?? context.evaluate(x);
  if (Object.is(point.value, claimed.value)) return point;
  throw new StepError(
    `It returned a point with f = ${claimed.value}, where f is ${point.value}. Return what context.evaluate(x) gives for the new x.`,
  );
}

function checkedStop(stop: Stop | undefined): Stop | undefined {
  if (!stop || (OWN_STOPS.includes(stop.reason) && typeof stop.message === "string")) return stop;
  throw new StepError(
    `Its stop must be { reason, message } with the reason ${OWN_STOPS.join(", ")}, not ${shown(stop)}. To have convergence judged, return the point that was given.`,
  );
}

/** Numbers that the history has no place for join its metrics. */
function sorted(diagnostics: object | undefined): Diagnostics {
  const entries = Object.entries(diagnostics ?? {}).filter(([, value]) => value !== undefined);
  const bad = entries.find(([, value]) => typeof value !== "number");
  if (bad) throw new StepError(`${bad[0]} must be a number, not ${shown(bad[1])}.`);
  const others = entries.filter(([key]) => !DIAGNOSTICS.includes(key));
  const placed = Object.fromEntries(entries.filter(([key]) => DIAGNOSTICS.includes(key)));
  return others.length > 0 ? { ...placed, metrics: Object.fromEntries(others) } : placed;
}

export function guarded(method: Method): Method {
  if (intactOriginOf(method)?.isBuiltIn) return method;
  function within<Value>(member: string, work: () => Value): Value {
    try {
      const value = work();
      if (value instanceof Promise) throw new UsageError("It returned a promise, but it cannot be async.");
      return value;
    } catch (error) {
      if (error instanceof Error && !fromTheObjective.has(error))
        error.message = `In the ${member} of ${labelOf(method)}: ${error.message}`;
      throw error;
    }
  }
  return {
    ...method,
    init: (point, context) => within("init", () => method.init?.(copyOf(point), checkedContext(context, [point]))),
    step: (point, state, context) =>
      within("step", () => {
        const known = [point];
        const step = method.step(copyOf(point), state, checkedContext(context, known));
        if (step instanceof Promise) return step;
        const losesState = step?.state === undefined && Object.keys(state ?? {}).length > 0;
        if (typeof step?.point?.x !== "object" || losesState)
          throw new StepError(`It must return { point: context.evaluate(x), state }, but it returned ${shown(step)}.`);
        return {
          point: truePoint(step.point, known, context),
          state: step.state ?? state,
          stop: checkedStop(step.stop),
        };
      }),
    restart: method.restart && ((point, state) => within("restart", () => method.restart?.(copyOf(point), state))),
    diagnose:
      method.diagnose && ((point, state) => within("diagnose", () => sorted(method.diagnose?.(copyOf(point), state)))),
  };
}
