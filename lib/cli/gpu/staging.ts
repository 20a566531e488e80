// A folder that appears whole or not at all. It is made under another name, and renamed when it is ready.
import { spawn } from "node:child_process";
import { existsSync, mkdirSync, renameSync, rmSync, statfsSync } from "node:fs";
import { dirname, join } from "node:path";
import { StorageError, UsageError } from "../../base/errors";
import type { CommandLine } from "../../base/toolchain";
import { INTERRUPTED_EXIT_CODE } from "../supervisor";

export interface Stage {
  /** What is being made. */
  folder: string;
  /** For what is needed only meanwhile. */
  scratch: string;
  signal: AbortSignal;
  /** It throws, with `purpose` in the message, if the program fails. The user sees what the program prints. */
  run(purpose: string, command: CommandLine, env?: NodeJS.ProcessEnv): Promise<void>;
}

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** A program that fails with less room than this has probably filled the disk. */
const NEARLY_FULL_BYTES = 2e7;

export const inGigabytes = (bytes: number): string => `${Number((bytes / 1e9).toPrecision(2))} GB`;

const remove = (folder: string): void => rmSync(folder, { recursive: true, force: true, maxRetries: 5 });

function freeBytes(folder: string): number {
  const { bavail, bsize } = statfsSync(folder);
  return bavail * bsize;
}

const OTHER_DISK = "Make room, or set NRSAV_CACHE to a folder on another disk, now and whenever nrsav runs.";

function stageIn(partial: string, signal: AbortSignal): Stage {
  const folder = join(partial, "new");
  const scratch = join(partial, "scratch");
  for (const each of [folder, scratch]) mkdirSync(each, { recursive: true });
  async function run(purpose: string, [program, ...args]: CommandLine, env: NodeJS.ProcessEnv = {}): Promise<void> {
    // /tmp is often small, and what is left there would not be removed.
    const options = { env: { ...process.env, TMPDIR: scratch, ...env }, signal };
    const failure = await new Promise<string | undefined>((resolve) => {
      let cause: string | undefined;
      spawn(program, args, { ...options, stdio: ["ignore", 2, 2] })
        .on("error", (error) => {
          cause = error.message;
        })
        .on("close", (code, ending) => resolve(code === 0 ? undefined : (cause ?? ending ?? `exit code ${code}`)));
    });
    signal.throwIfAborted();
    if (failure) throw new StorageError(`Could not ${purpose} (${failure}). What it printed is above.`);
  }
  return { folder, scratch, signal, run };
}

async function makeAlone<Result>(
  destination: string,
  neededBytes: number,
  make: (stage: Stage) => Promise<Result>,
): Promise<Result | undefined> {
  const parent = dirname(destination);
  const partial = `${destination}.partial`;
  // SIGKILL or a power cut may have left one.
  remove(partial);
  const free = freeBytes(parent);
  if (free < neededBytes) {
    throw new UsageError(
      `${parent} has ${inGigabytes(free)} free, and ${inGigabytes(neededBytes)} are needed. ${OTHER_DISK}`,
    );
  }

  const interrupt = new AbortController();
  const abort = (): void => interrupt.abort();
  for (const name of SIGNALS) process.on(name, abort);
  try {
    const stage = stageIn(partial, interrupt.signal);
    const result = await make(stage);
    interrupt.signal.throwIfAborted();
    if (existsSync(destination)) renameSync(destination, join(partial, "old"));
    renameSync(stage.folder, destination);
    return result;
  } catch (error) {
    // A terminal's Ctrl-C may end the child before this process has heard it.
    await new Promise(setImmediate);
    if (interrupt.signal.aborted) {
      console.error("\nInterrupted. Nothing was installed.");
      process.exitCode = INTERRUPTED_EXIT_CODE;
      return undefined;
    }
    const isFull = /ENOSPC|EDQUOT/.test(String(error)) || freeBytes(parent) < NEARLY_FULL_BYTES;
    const advice = isFull ? ` The disk is full. ${OTHER_DISK}` : "";
    if (error instanceof Error) error.message += `${advice}\nNothing was installed.`;
    throw error;
  } finally {
    remove(partial);
    for (const name of SIGNALS) process.off(name, abort);
  }
}

/** An earlier `destination` stays until its successor is ready. Nothing is returned after an interrupt. */
export const makeWhole: typeof makeAlone = async (destination, neededBytes, make) => {
  mkdirSync(dirname(destination), { recursive: true });
  // It listens for signals as it loads, which no other command should.
  const { lock }: typeof import("proper-lockfile") = require("proper-lockfile");
  const release = await lock(destination, { realpath: false }).catch((error) => {
    throw error.code === "ELOCKED" ? new UsageError(`Another set-up is making ${destination}. Wait for it.`) : error;
  });
  try {
    return await makeAlone(destination, neededBytes, make);
  } finally {
    await release();
  }
};
