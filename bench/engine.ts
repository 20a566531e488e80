// The Burgers gradient and 30 Hessian columns: the native engine beside PyTorch and JAX, and beside the machine's peak.
import { type Row, tableOf, toMarkdown } from "#lib/display/table";
import { nativeEngine } from "#lib/engines/kernel";
import { adam, anRsav, minimize } from "#lib/index";
import { availableInstructionSets, loadAddon } from "#lib/kernel/native/addon";
import { PRECISIONS, type Precision } from "#lib/numerics/precision";
import { runOne } from "#lib/runs/perform";
import { COMMITTED_RECORDS } from "#lib/runs/store/workspace";
import {
  type Entry,
  fastest,
  NESTED,
  OURS,
  peerEntries,
  type Timed,
  timeRows,
  WORKLOAD,
  WORKS,
  worksOn,
} from "./forms";
import { startPeer } from "./peer";
import { interleave, THREADS, timeTurn } from "./timing";

const ROUNDS = 5;
const EAGER = "PyTorch, eager";

const { model, flops } = WORKLOAD;

function ourEntries(precision: Precision): Entry[] {
  const [best, ...others] = availableInstructionSets();
  const variants = [
    { program: OURS, threads: THREADS, set: best },
    { program: `${OURS}, one thread`, threads: 1, set: best },
    ...others.map((set) => ({ program: `${OURS}, ${set}`, threads: THREADS, set })),
  ];
  const entries = variants.flatMap(({ program, threads, set }) => {
    const works = worksOn(nativeEngine({ threads, instructionSet: set }), precision);
    return WORKS.map((work): Entry => ({ program, form: set, work, precision, turn: () => timeTurn(works[work]) }));
  });
  // A peak's "seconds" are for one operation.
  const peaks = variants.slice(0, 2).map(({ program, threads }): Entry => {
    const multiplyAdds = (): number =>
      loadAddon().addon.multiplyAdds(precision === "float32" ? 32 : 64, threads, 10_000_000);
    return { program, form: best, work: "peak", precision, turn: () => timeTurn(multiplyAdds) / multiplyAdds() };
  });
  return [...entries, ...peaks];
}

/** All of a run's time that is not inside the objective, after the paper's Adam stage. */
async function optimizerShare(start: Float64Array, precision: Precision): Promise<number> {
  const objective = nativeEngine({ threads: THREADS }).objective(model, precision);
  let inside = 0;
  function clocked<Value>(work: () => Value): Value {
    const began = performance.now();
    const value = work();
    inside += performance.now() - began;
    return value;
  }
  const watched = {
    precision,
    valueAndGradient: (x: Float64Array) => clocked(() => objective.valueAndGradient(x)),
    hessianColumns: (x: Float64Array, wanted: number[]) => clocked(() => objective.hessianColumns(x, wanted)),
  };
  const began = performance.now();
  const { stop } = await minimize(watched, start, anRsav({ stepSize: 0.125, rank: 30 }), { iterations: 1500 });
  if (stop !== "iterations") throw new Error(`The AN-RSAV run ended early: ${stop}.`);
  return 1 - inside / (performance.now() - began);
}

function ratioRows(timed: Timed[], peers: string[], shares: Record<string, number>): Row[] {
  const seconds = (work: Entry["work"], precision: Precision, ...programs: string[]): number =>
    fastest(timed, work, precision, programs).seconds;
  const over =
    (work: Entry["work"], ...programs: string[]) =>
    (precision: Precision): number =>
      seconds(work, precision, ...programs) / seconds(work, precision, OURS);
  const measures: [string, (precision: Precision) => number][] = [
    ["gradient: times the fastest peer", over("gradient", ...peers)],
    ["30 columns: times the fastest peer", over("columns", ...peers)],
    ["30 columns: times the fastest eager PyTorch", over("columns", EAGER, NESTED)],
    ["30 columns: times eager PyTorch with nested autograd", over("columns", NESTED)],
    ["the multiply-add peak, GFLOP/s", (precision) => 1e-9 / seconds("peak", precision, OURS)],
    [
      "30 columns: % of that peak",
      (precision) => (100 * flops.columns * seconds("peak", precision, OURS)) / seconds("columns", precision, OURS),
    ],
    ["two threads over one: gradient", over("gradient", `${OURS}, one thread`)],
    ["two threads over one: 30 columns", over("columns", `${OURS}, one thread`)],
    ["two threads over one: the peak itself", over("peak", `${OURS}, one thread`)],
    ["the optimizer's own % of an AN-RSAV iteration", (precision) => 100 * shares[precision]],
  ];
  return measures.map(([measure, of]) => ({ measure, float32: of("float32"), float64: of("float64") }));
}

export async function benchEngine(python: string): Promise<string> {
  const peers = ["torch_peer.py", "jax_peer.py"].map((script) => startPeer(python, script, THREADS));
  const versions = new Set<string>();
  const theirs: Entry[] = [];
  let timed: Timed[];
  try {
    for (const peer of peers)
      for (const precision of PRECISIONS) theirs.push(...(await peerEntries(peer, precision, versions)));
    timed = await interleave([...PRECISIONS.flatMap(ourEntries), ...theirs], ROUNDS);
  } finally {
    for (const peer of peers) peer.close();
  }
  const warmup = await runOne(
    { problem: "burgers", method: adam(), iterations: 3000 },
    { recorded: [COMMITTED_RECORDS] },
  );
  const shares: Record<string, number> = {};
  for (const precision of PRECISIONS) shares[precision] = await optimizerShare(warmup.result.x, precision);

  const ratios = ratioRows(
    timed,
    theirs.map(({ program }) => program),
    shares,
  );
  const programs = `${[...versions].join(" and ")}; nrsav uses ${availableInstructionSets()[0]} unless its row says otherwise.`;
  return [toMarkdown(tableOf(ratios)), toMarkdown(tableOf(timeRows(timed))), programs].join("\n");
}
