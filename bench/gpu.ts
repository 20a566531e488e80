// The Burgers gradient and 30 Hessian columns on a GPU: the cuda engine beside PyTorch and JAX, and beside the card's peak.
import { usableCores } from "#lib/base/cores";
import { type Row, tableOf, toMarkdown } from "#lib/display/table";
import { type Card, findCard } from "#lib/engines/cuda/card";
import { versionText } from "#lib/engines/cuda/driver";
import { cudaEngine } from "#lib/engines/cuda/engine";
import { preamble } from "#lib/engines/cuda/source";
import { PRECISIONS, type Precision } from "#lib/numerics/precision";
import { concatenate } from "#lib/numerics/vector";
import {
  checkAnswer,
  type Entry,
  fastest,
  NESTED,
  OURS,
  peerEntries,
  type Timed,
  timeRows,
  WORKLOAD,
  WORKS,
  type Work,
  worksOn,
} from "./forms";
import { startPeer } from "./peer";
import { interleave, timeTurn } from "./timing";

const ROUNDS = 3;

const PEAK = { THREADS: 256, CHAINS: 8, STEPS: 32768 };

/** Independent chains of multiply-adds, and nothing else. */
const PEAK_SOURCE = `
struct Call { double* out; };
extern "C" __global__ void kernel(const Call call) {
  Real chains[CHAINS], sum = 0;
  const Real factor = Real(1) / (2 + threadIdx.x);
  for (int k = 0; k < CHAINS; k++) chains[k] = k;
  _Pragma("unroll 32") for (int step = 0; step < STEPS; step++) {
    _Pragma("unroll") for (int k = 0; k < CHAINS; k++) chains[k] = chains[k] * factor + factor;
  }
  for (int k = 0; k < CHAINS; k++) sum += chains[k];
  call.out[blockIdx.x * THREADS + threadIdx.x] = sum;
}`;

/** Its "seconds" are for one operation. */
function peakEntry(card: Card, precision: Precision): Entry {
  const { resident, launch } = card.kernel(preamble(precision, PEAK) + PEAK_SOURCE, PEAK.THREADS, 0);
  function work(): void {
    const out = card.scratch("result", resident * PEAK.THREADS * Float64Array.BYTES_PER_ELEMENT);
    launch(resident, [out]);
    card.download(out, new Float64Array(1));
  }
  const operations = 2 * resident * PEAK.THREADS * PEAK.CHAINS * PEAK.STEPS;
  return { program: OURS, form: "cuda", work: "peak", precision, turn: () => timeTurn(work) / operations };
}

function ourEntries(card: Card, precision: Precision): Entry[] {
  const works = worksOn(cudaEngine(card), precision);
  return WORKS.map((work) => {
    checkAnswer(`The cuda engine's ${work}`, concatenate(works[work]()), work, precision);
    const turn = (): number => timeTurn(works[work]);
    // The peers take minutes to start, and may fail.
    console.error(`${OURS}, ${work}, ${precision}: ${(1000 * turn()).toPrecision(3)} ms`);
    return { program: OURS, form: "cuda", work, precision, turn };
  });
}

function ratioRows(timed: Timed[], peers: string[]): Row[] {
  const row = (measure: string, of: (precision: Precision) => number): Row => ({
    measure,
    float32: of("float32"),
    float64: of("float64"),
  });
  const seconds = (work: Entry["work"], precision: Precision, programs = [OURS]): number =>
    fastest(timed, work, precision, programs).seconds;
  function rowsOf(work: Work): Row[] {
    const name = work === "columns" ? "30 columns" : work;
    return [
      row(`${name}: times the fastest peer`, (each) => seconds(work, each, peers) / seconds(work, each)),
      row(`${name}: times nested autograd`, (each) => seconds(work, each, [NESTED]) / seconds(work, each)),
      row(
        `${name}: % of the peak`,
        (each) => (100 * WORKLOAD.flops[work] * seconds("peak", each)) / seconds(work, each),
      ),
    ];
  }
  return [...WORKS.flatMap(rowsOf), row("the multiply-add peak, TFLOP/s", (each) => 1e-12 / seconds("peak", each))];
}

/** Our times include the copies to and from the host. The peers keep everything on the card. */
export async function benchGpu(python: string): Promise<string> {
  const card = findCard();
  if (card instanceof Error) throw card;
  const ours = PRECISIONS.flatMap((precision) => [...ourEntries(card, precision), peakEntry(card, precision)]);
  const device = { BENCH_DEVICE: process.env.BENCH_DEVICE ?? "cuda" };
  const peers = ["torch_peer.py", "jax_peer.py"].map((script) => startPeer(python, script, usableCores(), device));
  const remarks = new Set<string>();
  const theirs: Entry[] = [];
  try {
    for (const peer of peers) {
      for (const precision of PRECISIONS) theirs.push(...(await peerEntries(peer, precision, remarks)));
    }
    const timed = await interleave([...ours, ...theirs], ROUNDS);
    const ratios = ratioRows(
      timed,
      theirs.map(({ program }) => program),
    );
    const programs = `On the ${card.name}, with NVRTC ${versionText(card.nvrtc.version)}, ${[...remarks].join(" and ")}.`;
    return [toMarkdown(tableOf(ratios)), toMarkdown(tableOf(timeRows(timed))), programs].join("\n");
  } finally {
    for (const peer of peers) peer.close();
  }
}
