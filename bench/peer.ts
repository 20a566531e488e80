// A Python process from bench/peers, which answers each line of JSON with another.
import { spawn } from "node:child_process";
import { createInterface } from "node:readline";

export interface Peer {
  ask<Answer>(question: object): Promise<Answer>;
  close(): void;
}

export function startPeer(python: string, script: string, threads: number, variables: NodeJS.ProcessEnv = {}): Peer {
  const limits = Object.fromEntries(["OMP", "MKL", "OPENBLAS"].map((name) => [`${name}_NUM_THREADS`, String(threads)]));
  // Either would keep OpenBLAS from the kernels that suit this processor.
  const { OPENBLAS_CORETYPE, OPENBLAS_L2_SIZE, ...inherited } = process.env;
  const env = { ...inherited, ...limits, ...variables, BENCH_THREADS: String(threads) };
  const child = spawn(python, [`bench/peers/${script}`], { env, stdio: ["pipe", "pipe", "inherit"] });
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  return {
    async ask(question) {
      child.stdin.write(`${JSON.stringify(question)}\n`);
      const { done, value } = await lines.next();
      if (done) throw new Error(`${script} ended without an answer.`);
      return JSON.parse(value);
    },
    close: () => child.stdin.end(),
  };
}
