// The 20 runs of Table 1 for one seed, beside the same algorithms in NumPy. Both use one thread.

import { methodName } from "#lib/compare/style";
import { type Row, tableOf, toMarkdown } from "#lib/display/table";
import { loadAddon } from "#lib/kernel/native/addon";
import { quadratic } from "#lib/problems/quadratic";
import { experiment1Requests } from "#lib/reproduction/paper/settings";
import { runOne } from "#lib/runs/perform";
import type { RunRequest } from "#lib/runs/spec";
import { type Peer, startPeer } from "./peer";
import { timeTurn } from "./timing";

const ROUNDS = 3;

type Ending = Record<"value" | "iterations" | "seconds", number>;

const REPEATS = 100;

/** Ours, whose seconds include the run's set-up and history, and then the peer's. */
async function bothRuns(request: RunRequest, peer: Peer): Promise<Ending[]> {
  const { name, settings } = request.method;
  const began = performance.now();
  const { result } = await runOne(request, { engine: "native", threads: 1 });
  const ours = { ...result, seconds: (performance.now() - began) / 1000 };
  const theirs = await peer.ask<Ending>({ name, settings, iterations: request.iterations });
  // Beyond its stability limit RSAV is chaotic, so no two programs end alike.
  const isChaotic = name === "rsav" && Number(settings.stepSize) > 0.1;
  if (!isChaotic && !(Math.abs(theirs.value / ours.value - 1) < 0.01))
    throw new Error(`${name} at Δt = ${settings.stepSize} ends at ${ours.value}, but at ${theirs.value} in NumPy.`);
  return [ours, theirs];
}

/** Each side's µs an iteration, in each round. */
async function timeMethod(requests: RunRequest[], peer: Peer): Promise<number[][]> {
  const times: number[][] = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    const endings: Ending[][] = [];
    for (const request of requests) endings.push(await bothRuns(request, peer));
    for (const side of [0, 1]) {
      const total = (key: keyof Ending): number => endings.reduce((sum, both) => sum + both[side][key], 0);
      times[side].push((1e6 * total("seconds")) / total("iterations"));
    }
  }
  return times;
}

/** What no program can go below, if it takes the gradient and the columns as products. */
function describeLimits(entries: Float64Array, start: Float64Array, rank: number): string {
  const [size, out] = [start.length, start.slice()];
  const multiplyInto = loadAddon().addon.createSymmetricProduct(entries);
  const repeated = timeTurn(() => {
    for (let k = 0; k < REPEATS; k++) multiplyInto(start, out);
  });
  const multiplyAdds = (): number => loadAddon().addon.multiplyAdds(64, 1, 1e6);
  const microseconds = (1e6 * 2 * size * size * rank * timeTurn(multiplyAdds)) / multiplyAdds();
  return (
    `Our gradient alone takes ${((1e6 * repeated) / REPEATS).toFixed(1)} µs, in which it reads half of the matrix. ` +
    `At the processor's peak, N-RSAV's ${rank} products alone would take ${microseconds.toFixed(0)} µs.`
  );
}

export async function benchQuadratic(python: string): Promise<string> {
  const peer = startPeer(python, "numpy_peer.py", 1);
  const [{ entries, start }, all] = [quadratic(0), experiment1Requests(0, "paper")];
  try {
    const version = await peer.ask<string>({ hessian: [...entries], start: [...start] });
    const rows: Row[] = [];
    for (const name of new Set(all.map(({ method }) => method.name))) {
      const requests = all.filter(({ method }) => method.name === name);
      const [ours, theirs] = await timeMethod(requests, peer);
      rows.push({
        method: methodName(name),
        "nrsav, µs an iteration": Math.min(...ours),
        "NumPy, µs an iteration": Math.min(...theirs),
        "times NumPy": Math.min(...theirs) / Math.min(...ours),
        "in the first round": theirs[0] / ours[0],
      });
    }
    const rank = Math.max(...all.map(({ method }) => Number(method.settings.rank ?? 0)));
    return `${toMarkdown(tableOf(rows))}\n${describeLimits(entries, start, rank)} The peer is ${version}.`;
  } finally {
    peer.close();
  }
}
