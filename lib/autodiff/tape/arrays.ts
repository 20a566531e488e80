// A Float64Array or a Float32Array can hold only numbers, so while a function is taped an ordinary array stands in for it.
import { types } from "node:util";

type List = unknown[];

/** As `new Float64Array(source)`. */
export function listLike(source: unknown = 0): List {
  return typeof source === "number" ? Array(source).fill(0) : Array.from(source as List);
}

function viewOf(list: List, offset: number, length: number): List {
  function placeOf(key: string | symbol): number | undefined {
    const index = typeof key === "string" ? Number(key) : Number.NaN;
    return index >= 0 && index < length ? offset + index : undefined;
  }
  return new Proxy(Array(length), {
    get(target, key) {
      const place = placeOf(key);
      return place === undefined ? Reflect.get(target, key) : list[place];
    },
    set(_, key, value) {
      const place = placeOf(key);
      if (place !== undefined) list[place] = value;
      return true;
    },
    has: (target, key) => placeOf(key) !== undefined || key in target,
  });
}

/** The methods that an ordinary array lacks. */
export const TYPED_METHODS: Record<string, (this: List, ...values: never[]) => unknown> = {
  set(source: ArrayLike<unknown>, offset = 0) {
    if (offset + source.length > this.length) throw new RangeError("offset is out of bounds");
    // A copy, since the two may overlap.
    for (const [i, value] of Array.from(source).entries()) this[offset + i] = value;
  },
  subarray(begin = 0, end = Infinity) {
    const [from, to] = [begin, end].map((at) =>
      Math.trunc(at < 0 ? Math.max(0, this.length + at) : Math.min(at, this.length)),
    );
    return viewOf(this, from, Math.max(0, to - from));
  },
};

/**
 * Float64Arrays from outside the function that it uses as scratch. Once it has written to one, all views of that memory
 * have stand-ins. The memory itself holds NaN meanwhile, so that a read which passes them by cannot go unnoticed.
 */
export class Scratch {
  isUsed = false;
  private readonly written = new WeakSet<ArrayBufferLike>();
  private readonly wholes = new Map<ArrayBufferLike, { memory: Float64Array; before: Float64Array; list: List }>();
  private readonly views = new Map<Float64Array, List>();

  add(array: Float64Array): List {
    this.isUsed = true;
    this.written.add(array.buffer);
    return this.standInFor(array) as List;
  }

  standInFor(value: unknown): unknown {
    if (!types.isFloat64Array(value) || !this.written.has(value.buffer)) return value;
    const { buffer, byteOffset, length } = value;
    if (!this.wholes.has(buffer)) {
      const memory = new Float64Array(buffer, 0, Math.floor(buffer.byteLength / 8));
      this.wholes.set(buffer, { memory, before: memory.slice(), list: listLike(memory) });
      memory.fill(Number.NaN);
    }
    const list = this.wholes.get(buffer)?.list as List;
    if (!this.views.has(value))
      this.views.set(value, length === list.length ? list : viewOf(list, byteOffset / 8, length));
    return this.views.get(value);
  }

  restore(): void {
    for (const { memory, before } of this.wholes.values()) memory.set(before);
    this.wholes.clear();
    this.views.clear();
  }
}
