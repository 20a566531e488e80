// What rewritten code calls in the place of JavaScript's own operations. Each default does what JavaScript does.

export type Callable = (...values: unknown[]) => unknown;
export type Lazy = () => unknown;
export type Target = Record<PropertyKey, unknown>;

export abstract class Runtime {
  abstract binary(operator: string, left: unknown, right: unknown): unknown;
  /** An index, and a condition, as plain values. */
  abstract settle(value: unknown): unknown;
  abstract decide(test: unknown): unknown;
  /** `key` names a function that has no name of its own. */
  abstract invoke(callee: Callable, receiver: unknown, values: unknown[], key?: string): unknown;

  /** `actsAsIf` says that only the side which is taken may run. */
  choose(test: unknown, ifTrue: Lazy, ifFalse: Lazy, _actsAsIf?: boolean): unknown {
    return this.decide(test) ? ifTrue() : ifFalse();
  }

  and(left: unknown, right: Lazy, actsAsIf: boolean): unknown {
    return this.choose(left, right, () => left, actsAsIf);
  }

  or(left: unknown, right: Lazy, actsAsIf: boolean): unknown {
    return this.choose(left, () => left, right, actsAsIf);
  }

  typeOf(value: unknown): string {
    return typeof value;
  }

  /** What is about to be indexed, spread or looped over. */
  list(value: unknown): unknown {
    return value;
  }

  /** An object that has just been made. */
  made(value: unknown): unknown {
    return value;
  }

  store(target: Target, key: PropertyKey, value: unknown): unknown {
    target[key] = value;
    return value;
  }

  /** An object whose member is about to be assigned to. */
  changing(target: Target, _key: string): unknown {
    return target;
  }

  place(target: Target, key: PropertyKey): Place {
    return new Place(this, target, key);
  }

  construct(kind: new (...values: unknown[]) => unknown, values: unknown[]): unknown {
    return new kind(...values);
  }

  method(receiver: Record<string, Callable>, key: string, values: unknown[]): unknown {
    return this.invoke(receiver[key], receiver, values, String(key));
  }
}

/** target[key] as something that a pattern, ++ or ??= can assign to, and that still goes through `store`. */
class Place {
  constructor(
    private readonly runtime: Runtime,
    private readonly target: Target,
    private readonly key: PropertyKey,
  ) {}

  get value(): unknown {
    return this.target[this.key];
  }

  set value(value: unknown) {
    this.runtime.store(this.target, this.key, value);
  }
}
