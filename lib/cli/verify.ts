import { resolve, sep } from "node:path";
import { Command } from "commander";
import { formatValue } from "../display/table";
import { problemFinder } from "../problems/catalog";
import { COMMITTED_RECORDS } from "../runs/store/workspace";
import { STUDY_ENDING } from "../runs/study";
import type { Sources } from "../runs/verify/examine";
import { hasChecksums, type Verification, verifyRecords, writeChecksums } from "../runs/verify/verify";
import { withPolicy } from "../solve/policy/problem";

type Flags = { seal?: boolean } & Partial<Record<"problem" | "method" | "operator", string[]>>;

function describe({ file, faults, recomputed, replay, obstacle }: Verification): string {
  if (faults.length > 0) return `FAILED  ${file}: ${faults.join("; ")}`;
  const replayed = replay === undefined ? `not replayed, since ${obstacle}` : `replayed to ${formatValue(replay)}`;
  const without = file.endsWith(STUDY_ENDING) ? "no weights; its first run" : "only its totals checked;";
  const weights = recomputed === undefined ? without : `recomputed to ${formatValue(recomputed)},`;
  return `ok      ${file}: ${weights} ${replayed}`;
}

/** The package's, and that of a user's files. */
export function codeIn(problemFiles: string[] = [], methodFiles: string[] = []): Omit<Sources, "folders"> {
  const find = problemFinder(problemFiles);
  return { find: (problem) => withPolicy(find(problem)), methodFiles };
}

async function action(
  folder: string = COMMITTED_RECORDS,
  { seal = false, problem = [], method = [], operator = [] }: Flags,
): Promise<void> {
  const isShipped = resolve(folder).startsWith(COMMITTED_RECORDS + sep);
  const verifications: Verification[] = [];
  for await (const verification of verifyRecords(folder, seal, codeIn(problem, [...method, ...operator]))) {
    console.log(describe(verification));
    verifications.push(verification);
  }
  const passed = verifications.filter(({ faults }) => faults.length === 0);
  const replayed = passed.filter(({ replay }) => replay !== undefined);
  console.log(`${passed.length} of ${verifications.length} records passed, ${replayed.length} of them with a replay.`);
  const unchecked = passed.filter(({ replay, recomputed }) => (replay ?? recomputed) === undefined).length;
  if (unchecked > 0) console.log(`In ${unchecked} of those, nothing could be checked but the totals.`);
  if (passed.length < verifications.length) process.exitCode = 1;
  else if (seal) writeChecksums(folder);
  else if (!hasChecksums(folder))
    console.log(
      `The folder has no checksums, so times were not checked. ${isShipped ? "Name no folder to check them." : "--seal writes them."}`,
    );
}

export const verifyCommand = (): Command =>
  new Command("verify")
    .description("recompute each record's loss and error from its weights, and replay its first steps")
    .argument("[folder]", "default: the project's own records")
    .option("--seal", "if all pass, write the checksums of the new records")
    .option("--problem <files...>", "the files that define your own problems among the records")
    .option("--method <files...>", "likewise for your own methods")
    .option("--operator <files...>", "likewise for your own operators")
    .action(action);
