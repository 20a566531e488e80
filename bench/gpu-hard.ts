// Burgers and KdV by gnRsav on a card. Each seed has a process of its own, so that each pays for compiling its kernels.
// The sizes were chosen on seed 100.
import { fork } from "node:child_process";
import { once } from "node:events";
import { type Row, tableOf, toMarkdown } from "#lib/display/table";
import { findCard } from "#lib/engines/cuda/card";
import { gnRsav } from "#lib/index";
import type { HistoryRow } from "#lib/optimize/types";
import { runOne } from "#lib/runs/perform";
import { solve } from "#lib/solve/solve";
import { relativeL2 } from "./hard";
import { HARD } from "./hard-problems";

const SEEDS = [0, 1, 2];

const BURGERS = { seconds: 40, settings: { setUp: "periodic", hiddenLayers: 8, width: 24, collocationPoints: 16_000 } };
const KDV = { seconds: 100, sizes: { network: { hiddenLayers: 6, width: 20 }, points: 5000 } };

type Outcome = Record<"error" | "seconds", number> & { remark: string };

async function burgers(seed: number): Promise<Outcome> {
  const { seconds, settings } = BURGERS;
  const request = { problem: "burgers-free", settings, method: gnRsav(), iterations: 1000, until: { seconds }, seed };
  const { result } = await runOne(request, { engine: "cuda" });
  const errorOf = (row?: HistoryRow): number => row?.metrics?.relativeL2 ?? Number.NaN;
  function reached(goal: number): string {
    const row = result.history.find((each) => errorOf(each) <= goal);
    return `${goal.toExponential()} ${row ? `after ${row.seconds.toFixed(1)} s` : "not reached"}`;
  }
  return {
    error: errorOf(result.history.at(-1)),
    seconds: result.seconds,
    remark: `${reached(1e-6)}, ${reached(1e-10)}, ${result.iterations} iterations`,
  };
}

async function kdv(seed: number): Promise<Outcome> {
  const reference = once(process, "message");
  const began = performance.now();
  const options = { engine: "cuda", seed, seconds: KDV.seconds, allowFailure: true } as const;
  const { at, check, attempts } = await solve(HARD.KdV.define(KDV.sizes), options);
  const seconds = (performance.now() - began) / 1000;
  console.error(attempts.join("\n"));
  const [truth] = await reference;
  const error = relativeL2(truth, ["x", "t"], (point) => at(point) as typeof point);
  return {
    error,
    seconds,
    remark: `the check ${check.ok ? "passes" : "fails"}, and estimates ${check.estimatedError?.toExponential(0)}`,
  };
}

const PROBLEMS = { Burgers: burgers, KdV: kdv };

/** Side by side. The reference is computed meanwhile. */
async function outcomesOf(problem: keyof typeof PROBLEMS, seeds: number[], reference?: () => object): Promise<Row[]> {
  const children = seeds.map((seed) => fork(__filename, [problem, String(seed)]));
  const answers = Promise.all(children.map((child) => once(child, "message")));
  const truth = reference?.();
  for (const child of children) if (truth) child.send(truth);
  const rows = (await answers).map(([outcome], k) => ({ problem, seed: seeds[k], ...(outcome as Outcome) }));
  console.error(JSON.stringify(rows));
  return rows;
}

export async function benchGpuHard(): Promise<string> {
  const card = findCard();
  if (card instanceof Error) throw card;
  const rows: Row[] = [];
  for (const seed of SEEDS) rows.push(...(await outcomesOf("Burgers", [seed])));
  rows.push(...(await outcomesOf("KdV", SEEDS, () => HARD.KdV.truth(2))));
  return `${toMarkdown(tableOf(rows))}\nOn the ${card.name}, which the three seeds of KdV shared.`;
}

if (require.main === module) {
  const [problem, seed] = process.argv.slice(2);
  void PROBLEMS[problem as keyof typeof PROBLEMS](Number(seed)).then((outcome) =>
    process.send?.(outcome, () => process.exit()),
  );
}
