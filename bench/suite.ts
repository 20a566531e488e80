// The reported half of the suite, beside SciPy. It calls our objectives, so both sides get the same gradients at the same speed.

import { type Contest, holdContest, type Outcome } from "#lib/compare/contest/contest";
import { profileTable } from "#lib/compare/contest/summary";
import { tableOf, toMarkdown } from "#lib/display/table";
import { autoRsav, lbfgs, ssBroyden } from "#lib/index";
import { classical, type Instance, REPORTED } from "#lib/problems/suite/halves";
import { type LoadedProblem, openProblem } from "#lib/runs/load-problem";
import { runAll } from "#lib/runs/perform";
import { type Peer, startPeer } from "./peer";
import { THREADS } from "./timing";

const WORK = 10_000;

/** No rule of theirs may stop a run short of the goal. */
const PEERS = {
  "SciPy's L-BFGS-B": { method: "L-BFGS-B", options: { ftol: 0, gtol: 0 } },
  "the same with 100 pairs": { method: "L-BFGS-B", options: { ftol: 0, gtol: 0, maxcor: 100 } },
  "SciPy's trust-krylov": { method: "trust-krylov", options: { gtol: 0, maxiter: WORK } },
};

const encoded = (numbers: ArrayLike<number>): string =>
  Buffer.from(Float64Array.from(numbers).buffer).toString("base64");

const decoded = (text: string): Float64Array => new Float64Array(Uint8Array.from(Buffer.from(text, "base64")).buffer);

const open = ({ problem, settings, seed }: Instance): Promise<LoadedProblem> =>
  openProblem({ problem, settings, seed }, {});

/** Its seconds are its own and the objective's, without the pipe between them. */
async function peerRun(
  peer: Peer,
  call: object,
  instance: Instance,
  goal: number,
): Promise<Pick<Outcome, "work" | "seconds">> {
  const { objective, start } = await open(instance);
  let [work, seconds, isSolved] = [0, 0, false];
  let said = await peer.ask<{ at?: string[]; seconds: number }>({ ...call, start: encoded(start) });
  while (said.at) {
    const [[x, v], began] = [said.at.map(decoded), performance.now()];
    const [point, product] = v ? [undefined, objective.hessianVector?.(x, v)] : [objective.valueAndGradient(x)];
    seconds += (performance.now() - began) / 1000;
    isSolved = point !== undefined && point.value <= goal;
    const numbers = point ? [point.value, ...Array.from(point.gradient)] : (product ?? []);
    said = await peer.ask(++work >= WORK || isSolved ? {} : { numbers: encoded(numbers) });
  }
  return isSolved ? { work, seconds: seconds + said.seconds } : { work: Infinity, seconds: Infinity };
}

async function contestOn(instances: Instance[], peer: Peer): Promise<Contest> {
  const rules = { untuned: { autoRsav, lbfgs, ssBroyden: () => ssBroyden() }, work: WORK };
  const ours = await holdContest(instances, rules, (_, requests) => runAll(requests, { live: true, brief: true }));
  const theirs: Outcome[] = [];
  for (const instance of instances) {
    const goal = ours.outcomes.find((each) => each.instance === instance)?.run?.spec.until?.value as number;
    for (const [label, call] of Object.entries(PEERS))
      theirs.push({ label, instance, ...(await peerRun(peer, call, instance, goal)) });
  }
  return { ...ours, labels: [...Object.keys(PEERS), ...ours.labels], outcomes: [...theirs, ...ours.outcomes] };
}

export async function benchSuite(python: string): Promise<string> {
  const small: Instance[] = [];
  for (const instance of classical(0, [1, 10, 100])) {
    const { objective, start } = await open(instance);
    if (Number.isFinite(objective.valueAndGradient(start).value)) small.push(instance);
  }
  // SciPy's methods take no preconditioner.
  const large = REPORTED.large.map(({ operator: _, ...instance }) => instance);
  const peer = startPeer(python, "suite_peer.py", THREADS);
  try {
    const tables: string[] = [];
    for (const [title, instances] of Object.entries({ "The classical functions": small, "The large problems": large }))
      tables.push(`${title}:\n\n${toMarkdown(tableOf(profileTable(await contestOn(instances, peer))))}`);
    return `${tables.join("\n")}\nThe peer is ${await peer.ask<string>({})}.`;
  } finally {
    peer.close();
  }
}
