// What a taped function writes into objects is undone afterwards. Otherwise a cache or a model would keep our stand-ins
// for numbers, and the function itself would no longer run.
import { types } from "node:util";
import type { Target } from "../trace/runtime";
import { isActive, MAX_OPERATIONS, TooLong } from "./tape";

const CHANGES_IN_PLACE = new Set(
  "pop shift unshift splice fill sort reverse copyWithin set add delete clear".split(" "),
);

/** In the place of an old value, and of a key. */
const ABSENT = Symbol();
const CALL = Symbol();

export class Journal {
  /** In threes: an object, a key and its old value, or else a function that undoes a change, and CALL. */
  private readonly entries: unknown[] = [];
  private length = 0;
  /** Those whose whole contents are in the journal. */
  private readonly covered = new Set<unknown>();
  private last: unknown;
  private beforeLast: unknown;

  /** For an object that is new or covered. It spares the next few changes a look-up. */
  skip(target: unknown): unknown {
    this.beforeLast = this.last;
    this.last = target;
    return target;
  }

  /** Before target[key] is assigned to. */
  beforeStore(target: Target, key: PropertyKey): void {
    if (target === this.last || target === this.beforeLast) return;
    if (Array.isArray(target)) {
      this.beforeChangeOf(target);
      return;
    }
    const old = target[key];
    // Otherwise the place is in the journal already, or the object is new.
    if (!isActive(old)) this.add(target, key, old === undefined && !(key in target) ? ABSENT : old);
  }

  /** Before a built-in method runs. */
  beforeMethod(name: string, receiver: unknown, values: unknown[]): void {
    if (receiver === this.last || receiver === this.beforeLast) return;
    const [first] = values;
    if (name === "push" && Array.isArray(receiver)) {
      if (this.entries[this.length - 3] !== receiver) this.add(receiver, "length", receiver.length);
    } else if (name === "assign")
      for (const key of Object.keys(Object.assign({}, ...values.slice(1)))) this.beforeStore(first as Target, key);
    else if (name === "set" && (types.isMap(receiver) || types.isWeakMap(receiver))) {
      const map = receiver as Map<unknown, unknown>;
      const old = map.get(first);
      this.add(map.has(first) ? () => map.set(first, old) : () => map.delete(first), CALL);
    } else if (CHANGES_IN_PLACE.has(name)) this.beforeChangeOf(receiver);
  }

  undo(): void {
    const { entries } = this;
    for (let at = this.length - 3; at >= 0; at -= 3) {
      const target = entries[at] as Target & (() => void);
      const key = entries[at + 1] as PropertyKey;
      if (key === CALL) target();
      else if (entries[at + 2] === ABSENT) delete target[key];
      else target[key] = entries[at + 2];
    }
    entries.fill(undefined, 0, this.length);
    this.length = 0;
    if (this.covered.size > 0) this.covered.clear();
    this.last = undefined;
    this.beforeLast = undefined;
  }

  private add(target: unknown, key: PropertyKey, old?: unknown): void {
    if (this.length === 3 * MAX_OPERATIONS) throw new TooLong();
    this.entries[this.length++] = target;
    this.entries[this.length++] = key;
    this.entries[this.length++] = old;
  }

  private beforeChangeOf(container: unknown): void {
    this.skip(container);
    if (this.covered.has(container)) return;
    this.covered.add(container);
    if (Array.isArray(container)) {
      const items = container.slice();
      this.add(() => {
        if (container.length !== items.length) container.length = items.length;
        for (let i = 0; i < items.length; i++) if (container[i] !== items[i]) container[i] = items[i];
      }, CALL);
    } else if (types.isMap(container) || types.isSet(container)) {
      const entries = [...container.entries()];
      this.add(() => {
        container.clear();
        for (const [key, value] of entries) types.isMap(container) ? container.set(key, value) : container.add(key);
      }, CALL);
    }
  }
}
