// What a network's Hessian products cost, in gradients. NETWORK_COSTS of network/model.ts rounds the paper's row.
import { seededRandom } from "#lib/base/random";
import { type Row, tableOf, toMarkdown } from "#lib/display/table";
import { loadProblem } from "#lib/kit";
import { interleave, THREADS, timeTurn } from "./timing";

const PROBLEMS = ["burgers", "convection", "reaction", "wave"];
const RANK = 30;

async function rowFor(problem: string): Promise<Row> {
  const { objective, start: x } = await loadProblem(
    { problem, warmup: 0, precision: "float64" },
    { engine: "native", threads: THREADS },
  );
  const random = seededRandom(0, "costs");
  const v = x.map(random.normal);
  const works = [
    () => objective.valueAndGradient(x),
    () => objective.hessianVector?.(x, v),
    () => objective.hessianColumns?.(x, random.sample(x.length, RANK)),
    () => objective.squares?.linearise(x).factor(x.map(() => 1)),
  ];
  const turns = await interleave(
    works.map((work) => ({ turn: () => timeTurn(work) })),
    3,
  );
  const [gradient, product, sketch, normal] = turns.map(({ seconds }) => seconds);
  return {
    problem,
    "a gradient, ms": 1000 * gradient,
    "a product": product / gradient,
    "a column": sketch / gradient / RANK,
    "a column of JᵀJ, with its factorisation": normal / gradient / x.length,
  };
}

export async function benchCosts(): Promise<string> {
  const rows: Row[] = [];
  for (const problem of PROBLEMS) rows.push(await rowFor(problem));
  return toMarkdown(tableOf(rows));
}
