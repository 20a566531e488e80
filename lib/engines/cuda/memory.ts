// Numbers on the card, in the working precision.
import type { Precision } from "../../numerics/precision";
import type { Card } from "./card";

/** The lists end to end. */
export function joinedIn(precision: Precision, lists: ArrayLike<number>[]): Float32Array | Float64Array {
  const length = lists.reduce((sum, list) => sum + list.length, 0);
  const joined = precision === "float32" ? new Float32Array(length) : new Float64Array(length);
  let end = 0;
  for (const list of lists) {
    joined.set(list, end);
    end += list.length;
  }
  return joined;
}

/** It is there until the next call. */
export function uploadArgument(card: Card, precision: Precision, lists: ArrayLike<number>[]): bigint {
  const numbers = joinedIn(precision, lists);
  return card.upload(card.scratch("argument", numbers.byteLength), numbers);
}

export interface Resident {
  /** It throws after `dispose`, since a kernel that read freed memory would give any answer. */
  address(): bigint;
  dispose(): void;
}

const forgotten = new FinalizationRegistry<() => void>((free) => free());

const freeing = (card: Card, address: bigint) => (): void => card.free(address);

/** It stays until it is disposed of, or collected. */
export function residentOn(card: Card, numbers: ArrayBufferView): Resident {
  const address = card.allocate(numbers.byteLength);
  const free = freeing(card, address);
  let isFreed = false;
  const resident: Resident = {
    address() {
      if (isFreed) throw new Error("This objective has been disposed of.");
      return address;
    },
    dispose() {
      if (forgotten.unregister(resident)) free();
      isFreed = true;
    },
  };
  forgotten.register(resident, free, resident);
  card.upload(address, numbers);
  return resident;
}
