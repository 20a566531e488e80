// Our SOAP, Muon and NysNewton-CG beside their reference codes, step by step. It also keeps the small cases for the tests.
import { writeFileSync } from "node:fs";
import { normalVector, seededRandom } from "#lib/base/random";
import { type Row, tableOf, toMarkdown } from "#lib/display/table";
import { nativeEngine } from "#lib/engines/kernel";
import { differentiate, type Method, minimize, muon, nysNewtonCg, type Objective, soap } from "#lib/index";
import { addScaled, norm } from "#lib/numerics/vector";
import { type Peer, startPeer } from "./peer";
import { THREADS } from "./timing";
import { workload } from "./workload";

const FIXTURE = "test/fixtures/rivals.json";

/** Where a factor's first null space has two dimensions or more, SOAP's basis there is arbitrary. No block has that. */
const CASES = [
  { shapes: [[3, 2], [3], [3, 3], [1, 2]], iterations: 12 },
  { shapes: [[20, 20], [20], [19, 20], [19]], iterations: 40 },
];

const METHODS = [
  soap({ stepSize: 0.01, decay: 1, basisEvery: 5 }),
  muon({ stepSize: 0.01, decay: 1 }),
  nysNewtonCg({ damping: 1, rank: 5, sketchEvery: 4, solveIterations: 2, solveTolerance: 0 }),
];

async function compared(peer: Peer, method: Method, { shapes, iterations }: (typeof CASES)[number]) {
  const size = shapes.reduce((sum, shape) => sum + shape.reduce((a, b) => a * b), 0);
  const random = seededRandom(0, "rivals");
  const draw = (scale: number): number[] =>
    Array.from(normalVector(size, random), (entry) => Number((scale * entry).toFixed(3)));
  const matrix = Array.from({ length: size }, () => draw(1 / Math.sqrt(size)));
  const problem = { matrix, target: draw(1), start: draw(1), shapes };
  const objective = differentiate((x) =>
    matrix.reduce(
      (sum, row, i) =>
        sum + Math.log(Math.cosh(row.reduce((z, a, j) => z + a * x[j], -problem.target[i]))) + x[i] ** 2 / 20,
      0,
    ),
  );
  const ours: Float64Array[] = [];
  const metrics = (x: Float64Array) => ({ row: ours.push(x) });
  await minimize({ ...objective, shapes }, problem.start, method, { iterations, until: {}, metrics });
  // The draws of a run of seed 0.
  const own = seededRandom(0, "method");
  const { rank = 0, sketchEvery = Infinity } = method.settings as Record<string, number>;
  const probes = Array.from({ length: Math.ceil(iterations / sketchEvery) }, () =>
    Array.from({ length: rank }, () => [...normalVector(size, own)]),
  );
  const question = { ...problem, name: method.name, settings: method.settings, iterations };
  async function against(inFloat64: boolean) {
    const answer = await peer.ask<{ reference: string; iterates: number[][] }>({ ...question, probes, inFloat64 });
    const gaps = answer.iterates.map((theirs, k) => {
      const [x, moved] = [Float64Array.from(theirs), addScaled(ours[k + 1], -1, ours[0])];
      return norm(addScaled(x, -1, ours[k + 1])) / norm(moved);
    });
    return { ...answer, gap: Math.max(...gaps) };
  }
  return { question, size, asItIs: await against(false), inFloat64: await against(true) };
}

/** The share of an iteration that is not spent in the objective, on the paper's PINN. */
async function ownShare(method: Method, iterations: number): Promise<number> {
  const { model, weights } = workload();
  const loss = nativeEngine({ threads: THREADS }).objective(model, "float32");
  let inside = 0;
  function timed<Value>(work: () => Value): Value {
    const began = performance.now();
    const value = work();
    inside += (performance.now() - began) / 1000;
    return value;
  }
  const objective: Objective = {
    ...loss,
    valueAndGradient: (x) => timed(() => loss.valueAndGradient(x)),
    hessianVector: (x, v) => timed(() => loss.hessianVector(x, v)),
  };
  const { seconds } = await minimize(objective, weights, method, { iterations, until: {} });
  return 1 - inside / seconds;
}

export async function benchRivals(python: string): Promise<string> {
  const shares = [await ownShare(soap(), 2000), await ownShare(muon(), 2000), await ownShare(nysNewtonCg(), 40)];
  const peer = startPeer(python, "rivals_peer.py", 1, { DDE_BACKEND: "pytorch" });
  const rows: Row[] = [];
  const kept: object[] = [];
  try {
    for (const [k, method] of METHODS.entries()) {
      const small = await compared(peer, method, CASES[0]);
      const large = await compared(peer, method, CASES[1]);
      kept.push({ ...small.question, reference: small.inFloat64.reference, end: small.inFloat64.iterates.at(-1) });
      rows.push({
        method: method.label ?? method.name,
        reference: large.asItIs.reference,
        "gap, as it is": Math.max(small.asItIs.gap, large.asItIs.gap),
        "gap, all in float64": Math.max(small.inFloat64.gap, large.inFloat64.gap),
        "own algebra": `${Math.round(100 * shares[k])}%`,
      });
    }
  } finally {
    peer.close();
  }
  writeFileSync(FIXTURE, `${JSON.stringify(kept)}\n`);
  return toMarkdown(tableOf(rows));
}
