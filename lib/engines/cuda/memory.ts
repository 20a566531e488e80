// Numbers on the card, in the working precision.
import type { Precision } from "../../numerics/precision";
import type { Card } from "./card";
import { BYTES } from "./layout";

/** The lists end to end, in the `room` if they fit. */
export function joinedIn(
  precision: Precision,
  lists: ArrayLike<number>[],
  room = new ArrayBuffer(0),
): Float32Array | Float64Array {
  const length = lists.reduce((sum, list) => sum + list.length, 0);
  const bytes = length * BYTES[precision];
  const joined = new (precision === "float32" ? Float32Array : Float64Array)(
    bytes <= room.byteLength ? room : new ArrayBuffer(bytes),
    0,
    length,
  );
  let end = 0;
  for (const list of lists) {
    joined.set(list, end);
    end += list.length;
  }
  return joined;
}

/** Allocating an argument would take a tenth of a gradient's time. */
const ROOM = new ArrayBuffer(2 ** 20);

/** It is there until the next call. */
export const uploadAsItIs = (card: Card, numbers: ArrayBufferView): bigint =>
  card.upload(card.scratch("argument", numbers.byteLength), numbers);

export const uploadArgument = (card: Card, precision: Precision, lists: ArrayLike<number>[]): bigint =>
  uploadAsItIs(card, joinedIn(precision, lists, ROOM));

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
