// A C library whose functions all return a status, as the driver and NVRTC do.
export interface Library {
  func(declaration: string): (...args: unknown[]) => unknown;
}

/** What is used of koffi, whose own declarations are for ES modules alone. */
interface Koffi {
  load(path: string): Library;
  alloc(type: string, length: number): bigint;
  view(address: bigint, bytes: number): ArrayBuffer;
}

/** Loaded on first use, so that a machine without a GPU never needs it. */
export const koffi = (): Koffi => require("koffi");

export type Functions<Name extends string> = Record<Name, (...args: unknown[]) => void>;

/** `signatures` lists the parameters of each function. A status other than 0 throws what `failure` makes of it. */
export function checkedFunctions<Name extends string>(
  library: Library,
  signatures: Record<Name, string>,
  failure: (status: number, name: string) => Error,
): Functions<Name> {
  const entries = Object.entries<string>(signatures).map(([name, parameters]) => {
    const call = library.func(`int ${name}(${parameters})`);
    function checked(...args: unknown[]): void {
      const status = call(...args);
      if (status !== 0) throw failure(status as number, name);
    }
    return [name, checked];
  });
  return Object.fromEntries(entries);
}

/** What a function writes through the pointer that it is given. */
export function written<Value = number>(call: (pointer: unknown[]) => void): Value {
  const pointer = [null];
  call(pointer);
  return pointer[0] as Value;
}

/** Up to its first zero byte. */
export const textIn = (bytes: Buffer): string => bytes.toString("utf8").split("\0")[0];
