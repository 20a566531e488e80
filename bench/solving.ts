// `solve` with no options, on the shipped problems and on equations that it was not tuned on.
import { packagePath } from "#lib/base/paths";
import { type Row, tableOf, toMarkdown } from "#lib/display/table";
import type { Pde } from "#lib/pde/types";
import { problemInFile, shippedNames } from "#lib/problems/catalog";
import { solve } from "#lib/solve/solve";
import { THREADS } from "./timing";
import { UNSEEN } from "./unseen-problems";

async function rowOf(problem: string, pde: Pde): Promise<Row> {
  const began = performance.now();
  const outcome = await solve(pde, { engine: "native", threads: THREADS, allowFailure: true }).then(
    ({ relativeL2, check, attempts }) => ({
      "relative L2": relativeL2 ?? "no exact solution",
      check: check.ok ? "passed" : "failed",
      attempts: attempts.filter((sentence) => sentence.includes("It took")).length,
    }),
    (error: Error) => ({ "relative L2": "none", check: `an error: ${error.message}`, attempts: 0 }),
  );
  const row = { problem, ...outcome, seconds: Math.round((performance.now() - began) / 1000) };
  console.error(JSON.stringify(row));
  return row;
}

export async function benchUnseen(): Promise<string> {
  const rows: Row[] = [];
  for (const [name, define] of Object.entries(UNSEEN)) rows.push(await rowOf(name, define()));
  return toMarkdown(tableOf(rows));
}

/** As if its file gave no weight and no number of points. */
function asWritten(name: string): Pde {
  const pde = problemInFile(packagePath("problems", `${name}.ts`)) as Pde;
  return Object.assign(pde, { given: { weights: false, points: false, network: false } });
}

export async function benchShipped(): Promise<string> {
  const rows: Row[] = [];
  for (const name of shippedNames()) rows.push(await rowOf(name, asWritten(name)));
  return toMarkdown(tableOf(rows));
}
