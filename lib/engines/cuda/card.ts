// The first visible GPU: its memory, and kernels compiled for it. All calls are synchronous.
import { type Cublas, cublasFolder, hasCublas, startCublas } from "./cublas";
import { DEVICE_ATTRIBUTES, type Driver, MAX_DYNAMIC_SHARED_BYTES, startDriver } from "./driver";
import { DeviceError } from "./failures";
import { koffi, textIn, written } from "./library";
import { loadNvrtc, type Nvrtc } from "./nvrtc";

export interface Kernel {
  /** How many of its blocks the card runs at once. */
  resident: number;
  /** `call` lists the members of the kernel's one parameter, a struct of addresses and 64-bit integers. */
  launch(blocks: number, call: (bigint | number)[]): void;
}

/** Memory that all losses share, since no two calls overlap, and since normal equations last only until the next are made. */
export type Scratch =
  "argument" | "kept" | "sums" | "result" | "rows" | "factor" | `${"product" | "inverse"} ${number}`;

const MAX_CALL_BYTES = 128;

export class Card {
  readonly name: string;
  /** Such as 75 for 7.5. */
  readonly capability: number;
  /** The most that one block can have. */
  readonly sharedBytes: number;
  readonly multiprocessors: number;

  private readonly device: number;
  private context: unknown;
  private blas?: Cublas;
  private readonly kernels = new Map<string, Kernel>();
  private readonly scratches = new Map<Scratch, { address: bigint; bytes: number }>();
  /** The driver takes a pointer to a pointer to the call, which must therefore not move. */
  private readonly callPointer = BigUint64Array.of(koffi().alloc("uint8_t", MAX_CALL_BYTES));
  private readonly call = new BigUint64Array(koffi().view(this.callPointer[0], MAX_CALL_BYTES));

  constructor(
    readonly nvrtc: Nvrtc,
    readonly driver: Driver,
    private readonly blasFolder = cublasFolder(),
  ) {
    this.device = written((device) => driver.cuDeviceGet(device, 0));
    const attribute = (name: keyof typeof DEVICE_ATTRIBUTES): number =>
      written((value) => driver.cuDeviceGetAttribute(value, DEVICE_ATTRIBUTES[name], this.device));
    const name = Buffer.alloc(256);
    driver.cuDeviceGetName(name, name.length, this.device);
    this.name = textIn(name);
    this.capability = 10 * attribute("major") + attribute("minor");
    this.sharedBytes = attribute("sharedBytes");
    this.multiprocessors = attribute("multiprocessors");
    if (this.capability >= nvrtc.capabilities[0]) return;
    throw new DeviceError(
      `The ${this.name} is too old: its compute capability is ${this.capability / 10}, and this NVRTC needs ${nvrtc.capabilities[0] / 10}.`,
    );
  }

  /** The context is made only for work, so that a process which merely plans for others takes none of the card. */
  private get active(): Driver {
    this.context ??= written((context) => this.driver.cuDevicePrimaryCtxRetain(context, this.device));
    // TensorFlow may have changed it.
    this.driver.cuCtxSetCurrent(this.context);
    return this.driver;
  }

  /** If it is set up. */
  cublas(): Cublas | undefined {
    if (this.active && hasCublas(this.blasFolder)) this.blas ??= startCublas(this.blasFolder);
    return this.blas;
  }

  allocate(bytes: number): bigint {
    return BigInt(written((address) => this.active.cuMemAlloc_v2(address, Math.max(bytes, 1))));
  }

  /** It does not throw: a card that cannot free has failed before, and that error is the one to see. */
  free(address: bigint): void {
    try {
      this.active.cuMemFree_v2(address);
    } catch (error) {
      if (!(error instanceof DeviceError)) throw error;
    }
  }

  /** What it held is lost. */
  scratch(name: Scratch, bytes: number): bigint {
    const held = this.scratches.get(name);
    if (held && held.bytes >= bytes) return held.address;
    if (held) this.free(held.address);
    this.scratches.delete(name);
    const address = this.allocate(bytes);
    this.scratches.set(name, { address, bytes });
    return address;
  }

  clear(address: bigint, bytes: number): void {
    this.active.cuMemsetD8_v2(address, 0, bytes);
  }

  /** The driver has read ordinary memory by the time that it returns, and later launches wait for the copy. */
  upload(address: bigint, numbers: ArrayBufferView): bigint {
    this.active.cuMemcpyHtoDAsync_v2(address, numbers, numbers.byteLength, null);
    return address;
  }

  /** It waits for the kernels that were launched before, and reports their failures. */
  download<Numbers extends ArrayBufferView>(address: bigint, out: Numbers): Numbers {
    this.active.cuMemcpyDtoH_v2(out, address, out.byteLength);
    return out;
  }

  /** The function `kernel` of the source. An automatic solve keeps making new losses, so each source is compiled once. */
  kernel(source: string, threads: number, sharedBytes: number): Kernel {
    const kernel = this.kernels.get(source) ?? this.load(source, threads, sharedBytes);
    this.kernels.set(source, kernel);
    return kernel;
  }

  private load(source: string, threads: number, sharedBytes: number): Kernel {
    const { image } = this.nvrtc.compile(source, this.capability);
    const module = written((out) => this.active.cuModuleLoadData(out, image));
    const handle = written((out) => this.active.cuModuleGetFunction(out, module, "kernel"));
    this.active.cuFuncSetAttribute(handle, MAX_DYNAMIC_SHARED_BYTES, sharedBytes);
    const perMultiprocessor = written((out) =>
      this.active.cuOccupancyMaxActiveBlocksPerMultiprocessor(out, handle, threads, sharedBytes),
    );
    return {
      resident: Math.max(1, perMultiprocessor) * this.multiprocessors,
      launch: (blocks, call) => {
        this.call.set(call.map(BigInt));
        this.active.cuLaunchKernel(handle, blocks, 1, 1, threads, 1, 1, sharedBytes, null, this.callPointer, null);
      },
    };
  }
}

let opened: Card | undefined;

/** Or why there is none. A failure is not remembered, so that a notebook sees a set-up that has run meanwhile. */
export function findCard(): Card | DeviceError {
  try {
    opened ??= new Card(loadNvrtc(), startDriver());
    return opened;
  } catch (error) {
    if (error instanceof DeviceError) return error;
    throw error;
  }
}
