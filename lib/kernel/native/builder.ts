// The process that compiles addons. It is apart so that it can keep its locks fresh while its parent is blocked.
import { execFile } from "node:child_process";
import { randomUUID } from "node:crypto";
import { existsSync, rmSync } from "node:fs";
import { basename, dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { lock } from "proper-lockfile";
import { removeAbandoned, renamePatiently } from "../../base/atomic-write";
import type { CommandLine } from "../../base/toolchain";
import { compilerArguments, libraryFlags, type Target } from "./compiler";
import { notedFailure, noteFailure, noteOf } from "./failures";

export interface Order {
  compiler: CommandLine;
  addons: { target: Target; path: string }[];
}

const execute = promisify(execFile);

/** Waits for any other builder of this file. A lock only saves work, so where none can be had, or kept, the build goes on. */
async function takeLock(path: string): Promise<(() => Promise<void>) | undefined> {
  for (;;) {
    try {
      return await lock(path, { realpath: false, stale: 10_000, onCompromised() {} });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "ELOCKED") return undefined;
    }
    await sleep(250);
  }
}

/** In a process of its own, since a damaged file can crash the one that loads it. */
async function whyNotLoaded(path: string): Promise<string | undefined> {
  const load = "try { process.dlopen({ exports: {} }, process.argv[1]) } catch (error) { console.log(error.message) }";
  const { stdout } = await execute(process.execPath, ["-e", load, path]).catch(() => ({ stdout: "it crashes" }));
  return stdout.trim() || undefined;
}

/** Returns what went wrong, with the gist on the first line. */
async function compile(compiler: CommandLine, target: Target, output: string): Promise<string | undefined> {
  const [program, ...first] = compiler;
  const name = compiler.join(" ");
  try {
    await execute(program, [...first, ...compilerArguments(target, libraryFlags(compiler), output)], {
      maxBuffer: 2 ** 28,
    });
  } catch (error) {
    const { stderr = "", signal } = error as { stderr?: string; signal?: string };
    if (signal) throw new Error(`${name} was stopped by ${signal}`);
    const lines = stderr.trim().split("\n");
    const gist = lines.find((line) => /error/i.test(line)) ?? (lines[0] || "it printed nothing");
    const details = lines.length > 1 ? lines.slice(0, 20) : [];
    return [`${name} could not build the native engine, which needs C++17 (${gist}).`, ...details].join("\n");
  }
  const problem = await whyNotLoaded(output);
  return problem && `The native engine that ${name} built does not load (${problem.replace(`${output}: `, "")}).`;
}

async function build(compiler: CommandLine, target: Target, path: string): Promise<void> {
  const release = await takeLock(path);
  // A running process may have an older file mapped, so that is replaced and never written into.
  const partial = `${path}.${randomUUID()}.partial`;
  try {
    // Another process may have done the work while this one waited.
    if ((existsSync(path) && !(await whyNotLoaded(path))) || notedFailure(path, compiler)) return;
    removeAbandoned(dirname(path), basename(path));
    const problem = await compile(compiler, target, partial);
    if (problem) return noteFailure(path, compiler, problem);
    renamePatiently(partial, path);
    rmSync(noteOf(path), { force: true });
  } finally {
    rmSync(partial, { force: true });
    await release?.().catch(() => {});
  }
}

const { compiler, addons }: Order = JSON.parse(process.argv[2]);
for (const { target, path } of addons) {
  build(compiler, target, path).catch((error: Error) => console.log(error.message));
}
