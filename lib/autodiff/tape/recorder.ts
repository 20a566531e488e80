// Runs a rewritten copy of a function on numbers that depend on x, and so writes its tape.
import { types } from "node:util";
import { UsageError } from "../../base/errors";
import { remembering } from "../../base/remembering";
import { EPSILON } from "../../numerics/precision";
import { slotsOf } from "../trace/closure";
import { type Copier, copierOf, isRewritten, TESTING_METHOD } from "../trace/copy";
import { type Callable, Runtime, type Target } from "../trace/runtime";
import { isBuiltIn, parseFunction, sourceOf } from "../trace/syntax";
import { OPERATORS } from "../trace/traced";
import { binary, plainOf, ROUNDINGS, RULES, signed } from "./arithmetic";
import { listLike, Scratch, TYPED_METHODS } from "./arrays";
import { Journal } from "./journal";
import { Active, isActive, Tape } from "./tape";

const MAKES_AN_ARRAY = /^(map|slice|filter|with|to(Sorted|Reversed))$/;
const TAKES_A_CALLBACK = /^(map|flatMap|forEach|reduce.*|some|every|filter|find.*|sort|toSorted|from)$/;
const SORTS = /^(sort|toSorted)$/;

const canBeRewritten = remembering(
  (source: string) => !/\bsuper\b/.test(source) && parseFunction(source) !== undefined,
);

const isFloatArray = (value: unknown): boolean => types.isFloat64Array(value) || types.isFloat32Array(value);

const isFloatArrayKind = (value: unknown): boolean =>
  typeof value === "function" && (value.name === "Float64Array" || value.name === "Float32Array");

/** Ways in which a result can depend on x without the tape's knowledge. */
const CUTS = {
  text: "It turns a number that depends on x into text, as toFixed does. Compute with the number itself.",
  rounding:
    "It rounds a number that depends on x, or takes its remainder, in steps so fine that they add up to a slope. Leave that out.",
  comparison:
    "It compares numbers that depend on x, and what comparisons alone find, as in a bisection, has no derivative. End such a search with a step of Newton's method.",
};

interface Helper {
  run: Callable;
  copier?: Copier;
  /** The last recording that called it. */
  recording: number;
}

export class Recorder extends Runtime {
  readonly tape = new Tape();
  private readonly scratch = new Scratch();
  private readonly journal = new Journal();
  private helpers = new WeakMap<Callable, Helper>();
  private recording = 0;
  private copiers: Copier[] = [];
  cuts = { text: false, rounding: false, comparison: false };

  /** A copy sees what its original had captured when it was made. */
  forgetCopies(): void {
    this.helpers = new WeakMap();
  }

  record(subject: Callable, x: Float64Array, direction: Float64Array, breaksTies: boolean): unknown {
    const wasTaping = Active.isTaping;
    this.recording++;
    this.copiers = [];
    this.cuts = { text: false, rounding: false, comparison: false };
    Active.isTaping = true;
    try {
      return this.invoke(subject, undefined, [this.tape.begin(x, direction, breaksTies)]);
    } finally {
      Active.isTaping = wasTaping;
      this.journal.undo();
      this.scratch.restore();
    }
  }

  /** If one function of the last recording assigned to a variable outside itself that another one uses, says so. */
  sharedVariables(): string | undefined {
    const names = this.copiers.flatMap((writer) =>
      writer.assigned.filter((name) => this.copiers.some((other) => other !== writer && other.captured.includes(name))),
    );
    if (names.length === 0) return undefined;
    return (
      `One of its functions assigns to ${[...new Set(names)].join(", ")}, outside itself, and another reads it there. ` +
      "Pass such values as arguments, or keep them in an object."
    );
  }

  /** What the last recording did that hides a derivative, if it is done to something that matters. */
  suspects(): string[] {
    return Object.entries(CUTS).flatMap(([cut, text]) => (this.cuts[cut as keyof typeof CUTS] ? [text] : []));
  }

  binary(operator: string, left: unknown, right: unknown): unknown {
    if (isActive(left) || isActive(right)) {
      const result = binary(this.tape, operator, left, right);
      if (typeof result === "boolean") this.cuts.comparison = true;
      else if (operator === "%") this.cuts.rounding = true;
      return result;
    }
    // The commonest, which indices need, without a look in the table.
    if (operator === "+") return (left as number) + (right as number);
    if (operator === "-") return (left as number) - (right as number);
    if (operator === "*") return (left as number) * (right as number);
    if (operator === "<") return (left as number) < (right as number);
    return OPERATORS[operator][0](left as number, right as number);
  }

  settle(value: unknown): unknown {
    return plainOf(value);
  }

  decide(test: unknown): unknown {
    return signed(this.tape, test);
  }

  typeOf(value: unknown): string {
    return typeof plainOf(value);
  }

  list(value: unknown): unknown {
    return this.scratch.isUsed ? this.scratch.standInFor(value) : value;
  }

  store(target: Target, key: PropertyKey, value: unknown): unknown {
    if (!ArrayBuffer.isView(target)) {
      this.journal.beforeStore(target, key);
      target[key] = value;
    } else if (!isActive(value) || types.isFloat32Array(target)) (target as Target)[key] = value;
    else if (types.isFloat64Array(target)) this.scratch.add(target)[key as number] = value;
    else {
      this.cuts.rounding = true;
      (target as Target)[key] = value.value;
    }
    return value;
  }

  changing(target: Target, key: string): unknown {
    this.journal.beforeStore(target, key);
    return target;
  }

  made(value: unknown): unknown {
    return this.journal.skip(value);
  }

  construct(kind: new (...values: unknown[]) => unknown, values: unknown[]): unknown {
    if (kind === Array) return this.made(new kind(...values));
    if (!isFloatArrayKind(kind) || types.isAnyArrayBuffer(values[0])) return new kind(...values);
    this.standIn(kind);
    return this.made(listLike(this.list(values[0])));
  }

  /** An ordinary array is about to stand in for one of this kind. It does not round, so f may differ from the tape. */
  private standIn(kind: { name: string }): void {
    if (kind.name === "Float32Array") this.tape.epsilon = EPSILON.float32;
  }

  method(given: Record<string, Callable>, key: string, values: unknown[]): unknown {
    const receiver = this.list(given) as typeof given;
    if (!isActive(receiver)) {
      const callee = receiver[key] ?? (Array.isArray(receiver) ? TYPED_METHODS[key] : undefined);
      return this.invoke(callee, receiver, values, key);
    }
    if (key === "valueOf") return receiver;
    this.cuts.text = true;
    return this.method(receiver.value as never, key, values);
  }

  invoke(callee: Callable, receiver: unknown, given: unknown[], key = "something"): unknown {
    const values = this.scratch.isUsed ? given.map((value) => this.list(value)) : given;
    const rule = RULES.get(callee);
    if (rule) {
      if (!values.some(isActive)) return callee.apply(receiver, values);
      const result = rule(this.tape, values);
      if (typeof result === "number" && ROUNDINGS.includes(callee)) this.cuts.rounding = true;
      return result;
    }
    if (typeof callee !== "function") throw new UsageError(`It calls ${key}, which is not a function.`);
    let helper = this.helpers.get(callee);
    if (!helper) {
      helper = this.helperFor(callee);
      this.helpers.set(callee, helper);
    }
    if (helper.copier && helper.recording !== this.recording) {
      helper.recording = this.recording;
      this.copiers.push(helper.copier);
      // Its variables may hold numbers of an earlier tape.
      if (helper.copier.assigned.length > 0) helper.run = helper.copier.copy();
    }
    return helper.run.apply(receiver, values);
  }

  /** A function that does the same with active numbers. */
  private helperFor(callee: Callable): Helper {
    if (isRewritten(callee)) return { run: callee, recording: 0 };
    if (isBuiltIn(callee) || callee === TYPED_METHODS[callee.name])
      return { run: this.accepting(callee), recording: 0 };
    // One that uses #private fields or super runs as it is, and throws if it computes with such a number.
    const copier = canBeRewritten(sourceOf(callee)) ? copierOf(callee, this) : undefined;
    return { run: copier?.copy() ?? callee, copier, recording: 0 };
  }

  private accepting(callee: Callable): Callable {
    const { name } = callee;
    const [target, self, first] = name.startsWith("bound ")
      ? (slotsOf(callee, ["TargetFunction", "BoundThis", "BoundArgs"]) ?? [])
      : [];
    if (target) return (...values) => this.invoke(target as Callable, self, [...(first as unknown[]), ...values]);
    const recorder = this;
    return function (this: unknown, ...values) {
      return recorder.invokeBuiltIn(callee, name, this, values);
    };
  }

  private invokeBuiltIn(callee: Callable, name: string, receiver: unknown, given: unknown[]): unknown {
    if (callee === Function.prototype.call) return this.invoke(receiver as Callable, given[0], given.slice(1));
    if (callee === Function.prototype.apply)
      return this.invoke(receiver as Callable, given[0], listLike(this.list(given[1])));
    if (ArrayBuffer.isView(receiver) && isFloatArray(receiver)) {
      if (MAKES_AN_ARRAY.test(name))
        return this.method(this.construct(receiver.constructor as never, [receiver]) as never, name, given);
      const writes =
        (name === "fill" && isActive(given[0])) ||
        (name === "set" && Array.isArray(given[0]) && given[0].some(isActive));
      if (writes && types.isFloat64Array(receiver))
        return this.method(this.scratch.add(receiver) as never, name, given);
    }
    if (isFloatArrayKind(receiver)) {
      this.standIn(receiver as Callable);
      return this.method(Array as never, name, given);
    }
    this.journal.beforeMethod(name, receiver, given);
    if (!TAKES_A_CALLBACK.test(name)) return callee.apply(receiver, given);
    if (SORTS.test(name) && given.length === 0 && !(receiver as unknown[]).some((item) => typeof item === "string"))
      return callee.call(receiver, (a: unknown, b: unknown) =>
        this.binary("<", a, b) ? -1 : Number(this.binary(">", a, b)),
      );
    const decides = TESTING_METHOD.test(name) || SORTS.test(name);
    const place = name === "from" ? 1 : 0;
    const callback = given[place] as Callable;
    if (typeof callback !== "function") return callee.apply(receiver, given);
    const recorder = this;
    function accepting(this: unknown, ...items: unknown[]): unknown {
      const result = recorder.invoke(callback, this, items);
      return decides ? recorder.decide(result) : result;
    }
    return callee.apply(receiver, given.with(place, accepting));
  }
}
